"""Attributes by cluster."""


def test_a_profile_equals_plain_pandas(storms, tmp_path):
    profile = storms.profile(["max_wind_kt", "kind", "start_time"])
    groups = storms.lines.groupby("cluster")
    assert (
        profile.table["max_wind_kt", "median"].tolist() == groups["max_wind_kt"].median().tolist()
    )
    assert (
        profile.table["kind", "westward"].tolist()
        == groups["kind"].agg(lambda kinds: (kinds == "westward").mean()).tolist()
    )
    assert len(profile.plot(tmp_path / "profile.png").axes) == 3
