from vfkm_geo.results.pair_names import both_ways, shortened


def test_two_lines_between_the_same_places_are_told_apart_from_either_end():
    names = {
        0: both_ways("Kiel → Malmö", "Malmö → Kiel (from Limhamn)"),
        1: both_ways("Malmö → Kiel", "Kiel → Malmö (from Laboe to Lomma)"),
        2: both_ways("Dover → Calais (to Sangatte)", "Calais → Dover"),
    }
    assert list(shortened(names, "↔").values()) == [
        "Kiel ↔ Malmö (to Limhamn)",
        "Malmö ↔ Kiel (to Laboe from Lomma)",
        "Dover ↔ Calais",
    ]
