"""What a run tells its user: notes, progress and errors' wording. The standard library only."""
