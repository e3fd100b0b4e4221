from collections import Counter

from allocation.charts.ranks import rank_chart
from allocation.charts.scatter import Point, scatter
from allocation.charts.searches import searches
from allocation.figures import Figures
from matchround.facts import Category, Tally


def figures_with(**profiles):
    def tally(*own):
        counts = Counter({(Category.UNPLACED, None): len(own)})
        for profile in own:
            counts.update({(Category.RANKED, rank): count for rank, count in enumerate(profile, 1)})
        return Tally.of(counts)

    return Figures(tally(*profiles.values()), {name: tally(profile) for name, profile in profiles.items()}, {})


def test_ranks_that_nobody_got_at_the_end_are_left_out():
    chart = rank_chart(figures_with(small=[1, 0, 1, 0], large=[5, 0, 0, 0]))
    assert chart.series == ["large", "small"]
    assert [(bar.label, bar.counts) for bar in chart.bars] == [
        ("1st", [5, 1]),
        ("2nd", [0, 0]),
        ("3rd", [0, 1]),
        ("Unplaced", [1, 1]),
    ]


def test_many_ranks_and_types_are_summed_without_losing_anyone():
    chart = rank_chart(figures_with(**{name: [1] * 12 for name in "abcdefg"}))
    assert (chart.series[-1], chart.bars[-2].label, chart.bars[-2].counts) == ("Other types", "8th+", [5, 5, 5, 5, 15])
    assert sum(bar.total for bar in chart.bars) == 7 * 13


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
