from allocation.charts import rank_chart


def metrics_of(**profiles):
    by_type = {name: {"students": sum(p) + 1, "rank_profile": p, "without_place": 1} for name, p in profiles.items()}
    return {"rank_profile": [sum(counts) for counts in zip(*profiles.values(), strict=True)], "by_type": by_type}


def test_ranks_that_nobody_got_at_the_end_are_left_out():
    chart = rank_chart(metrics_of(small=[1, 0, 1, 0], large=[5, 0, 0, 0]))
    assert chart.series == ["large", "small"]
    assert [(bar.label, bar.counts) for bar in chart.bars] == [
        ("1st", [5, 1]),
        ("2nd", [0, 0]),
        ("3rd", [0, 1]),
        ("Unplaced", [1, 1]),
    ]


def test_many_ranks_and_types_are_summed_without_losing_anyone():
    chart = rank_chart(metrics_of(**{name: [1] * 12 for name in "abcdefg"}))
    assert (chart.series[-1], chart.bars[-2].label, chart.bars[-2].counts) == ("Other types", "8th+", [5, 5, 5, 5, 15])
    assert sum(bar.total for bar in chart.bars) == 7 * 13
