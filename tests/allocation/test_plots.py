from allocation.plots import Point, scatter, searches


def moment(seconds, **objectives):
    entries = [{"name": name, "value": value, "bound": bound} for name, (value, bound) in objectives.items()]
    return {"seconds": seconds, "objectives": entries}


def test_points_that_coincide_share_one_label():
    plot = scatter([Point("1", 1.0, 9, True), Point("2", 1.0, 9, True), Point("3", 2.0, 0, False)])
    assert sorted((dot.label, dot.x, dot.y) for dot in plot.dots if dot.label) == [
        ("1, 2", "8.00%", "8.00%"),
        ("3", "92.00%", "92.00%"),
    ]


def test_only_single_numbers_that_changed_are_drawn_as_steps_to_the_end():
    history = [
        moment(0, size=(5, 5), rank=(9, None), greedy=([1], None)),
        moment(5, size=(5, 5), rank=(7, 7), greedy=([2], None)),
    ]
    (search,) = searches(history, 10)
    assert (search.name, search.rows) == ("rank", [(0, 9, None), (5, 7, 7)])
    assert [line[2:] for line in search.values] == [("50.00%", "8.00%"), ("50.00%", "92.00%"), ("92.00%", "92.00%")]
    assert search.bounds == [("50.00%", "92.00%", "92.00%", "92.00%")]
