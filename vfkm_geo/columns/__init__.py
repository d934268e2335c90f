"""What a table means. `understanding.py` is the way in, and `reading.py` what comes out."""
