"""The one exception that users see."""


class VfkmError(ValueError):
    """A problem with the input or the options that the user can mend."""
