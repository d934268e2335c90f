"""Errors keep their kind and their values on the way out, and between processes."""

import pickle

import pytest

import vfkm_geo
from vfkm_geo.errors import MissingLibraryError, add_guesses, concerning
from vfkm_geo.messages.notes import Guess, Tally
from vfkm_geo.messages.optional import need


def test_an_error_survives_pickling_with_all_that_was_added():
    with pytest.raises(MissingLibraryError) as caught, concerning("a.zip"), concerning("b.nc"):
        need("no_such_library.part", "Reading")
    add_guesses(caught.value, [Guess("First.", options=("crs",))])
    error = pickle.loads(pickle.dumps(caught.value))
    add_guesses(error, [Guess("Second.")])
    assert type(error) is MissingLibraryError and error.library == "no_such_library"
    assert error._sources == ("a.zip", "b.nc")
    assert [guess.values for guess in error._guesses] == [{"options": ("crs",)}]
    assert str(error).startswith("a.zip: b.nc: Reading needs no_such_library")
    assert str(error).endswith("\nWhat was assumed on the way:\n  First.")


def test_guesses_are_listed_whatever_the_file_is_called(tmp_path):
    path = tmp_path / "What was assumed on the way:.csv"
    path.write_bytes("id,café,lon,lat\na,1,10,50\n".encode("cp1252"))
    with pytest.raises(vfkm_geo.VfkmError, match="read as Windows-1252"):
        vfkm_geo.read(path, time="nope")


def test_the_counts_of_preparing_are_known_by_their_kind(tmp_path):
    path = tmp_path / "fixes.csv"
    path.write_text("id,time,lon,lat\na,1700000000,10.0,50\na,1700000060,10.01,50\n")
    notes = vfkm_geo.prepare(path).attrs["notes"]
    assert [note.values["count"] for note in notes if isinstance(note, Tally)] == [1, 1]
