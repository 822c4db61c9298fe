import json
from html.parser import HTMLParser

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from stepcue.report import page


class Parsed(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, [name for name, _ in attrs]))

    def handle_data(self, data):
        self.texts.append(data)


def everything(name):
    parts = [
        page.section(name, page.paragraph(name), page.caption(name), page.bullets([name])),
        page.banner(name),
        page.tiles([page.Tile(name, name, name)]),
        page.table([name, name], [[name, name]]),
        page.element("a", title=name),
        page.data_block({name: name}),
    ]
    return page.render(name, name, parts)


@given(st.text("<>/&\"'!-= scriptb", min_size=1))
@example("</script><script>alert(1)</script>")
@example("<!--<script>")
def test_no_name_changes_the_structure_of_a_page(name):
    parsed = Parsed(everything(name))
    assert parsed.tags == Parsed(everything("plain")).tags
    assert name in parsed.texts


def test_embedded_data_is_strict_json_and_reads_back():
    block = page.data_block({"name": "</script>", "y": np.array([1.5, np.nan])})
    assert json.loads(Parsed(block).texts[0]) == {"name": "</script>", "y": [1.5, None]}


def test_plotly_is_inlined_once_and_only_when_there_is_a_plot():
    plot = page.figure({"data": [{"y": [1, 2]}]})
    none, one, two = (page.render("t", "", [plot] * count) for count in range(3))
    assert len(none) < 20_000 < 1_000_000 < len(one) == len(two) - len(plot)
    assert not any({"src", "href"} & set(names) for _, names in Parsed(two).tags)


def test_undefined_figures_become_a_dash():
    shown = [page.number(value, 1, " s") for value in (None, float("nan"), 1234.56, -0.01)]
    assert shown == ["–", "–", "1,234.6 s", "0.0 s"]
