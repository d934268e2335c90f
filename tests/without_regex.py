"""Imitate the Arrow of QGIS for Windows, which is built without RE2."""

import pyarrow
import pyarrow.compute as pc

# They stay in such a build, but need RE2 to ignore case.
PLAIN = ["match_substring", "starts_with", "ends_with", "find_substring", "count_substring"]


def needs_re2(name):
    return "regex" in name or name == "match_like"


def remove_regex(setattr=setattr, delattr=delattr):
    """For good, or with monkeypatch's two functions for one test."""
    call = pc.call_function

    def call_function(name, *arguments, **options):
        if needs_re2(name):
            raise pyarrow.ArrowKeyError(f"No function registered with name: {name}")
        return call(name, *arguments, **options)

    def case_sensitive(function):
        def checked(*arguments, ignore_case=False, **options):
            if ignore_case:
                raise pyarrow.ArrowNotImplementedError("ignore_case requires RE2")
            return function(*arguments, **options)

        return checked

    for name in filter(needs_re2, dir(pc)):
        delattr(pc, name)
    for name in PLAIN:
        setattr(pc, name, case_sensitive(getattr(pc, name)))
    setattr(pc, "call_function", call_function)
