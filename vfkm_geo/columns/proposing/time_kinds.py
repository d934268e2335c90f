"""The grounds on which columns are proposed as the time, and what follows from each."""

from enum import Enum, auto


class TimeKind(Enum):
    """Listed from the most trusted. Only ``preference`` depends on that order."""

    START_AND_AGE = auto()  # 'date' and 'hour.inc', which add up
    WHOLE = auto()  # 'timestamp'
    SPLIT = auto()  # 'date' and 'time', or 'year', 'month' and 'day'
    OF_THE_FIX = auto()  # 'gps_time'
    NAMED = auto()  # 'deploy_date'
    LETTER = auto()  # 'T', which may be a temperature
    UNNAMED = auto()  # 'when', whose cells look like times
    OTHER_EVENT = auto()  # 'received_time'
    FRAME = auto()  # 'frame'
    ORDER = auto()  # 'point_id'
    NONE = auto()  # the order of the rows must serve

    @property
    def preference(self) -> int:
        """Among times that make equally good tracks, the lowest wins."""
        return self.value

    @property
    def is_plain(self) -> bool:
        """Whether the name leaves no doubt that this is the time of the fixes."""
        return self in (TimeKind.START_AND_AGE, TimeKind.WHOLE, TimeKind.SPLIT, TimeKind.OF_THE_FIX)

    @property
    def is_named(self) -> bool:
        """Whether the name at least suggests that, so that the user expects it to be taken."""
        return self.is_plain or self in (TimeKind.NAMED, TimeKind.LETTER)

    @property
    def is_moment(self) -> bool:
        """Whether the columns state a time outright: not as a sum, and not as a count."""
        return self not in (TimeKind.START_AND_AGE, TimeKind.FRAME, TimeKind.ORDER, TimeKind.NONE)

    @property
    def needs_proof(self) -> bool:
        """Whether nothing but the tracks that it makes speaks for it."""
        return self in (TimeKind.UNNAMED, TimeKind.ORDER)
