import jaxswarm as js
from benchmarks import catalogue
from benchmarks.report import DOCS


def test_pages_are_current():
    stale = [
        block
        for (page, block), text in catalogue.blocks().items()
        if f"<!-- {block} -->\n\n{text}\n\n<!-- /{block} -->" not in (DOCS / page).read_text()
    ]
    assert not stale, "run python -m benchmarks.catalogue --write"


def test_section_has_the_source_and_every_option_with_its_default():
    text = catalogue.section(js.variants.entry("apso"))
    assert text.endswith("Zhan, Zhang, Li and Chung 2009 (*paper*). 20 particles.")
    assert "c2=2" in text
    assert "sigma=Linear(1, 0.1)" in text
    assert "- `sigma`: The standard deviation of the elitist step, as a" in text


def test_the_index_has_each_name_once_and_each_part_under_a_role():
    roles = catalogue.roles()
    assert sorted(name for names in roles.values() for name in names) == sorted(js.parts.__all__)
    assert roles["Topologies"][0] == "Topology"
    others = (getattr(js.parts, name) for name in roles[catalogue.NO_ROLE])
    unplaced = [kind for kind in others if js.parts.Part in getattr(kind, "__mro__", ())[1:]]
    assert not unplaced, "add its base class to catalogue.ROLES"


def test_a_refused_shared_option_is_named():
    assert "Does not take `topology`." in catalogue.section(js.variants.entry("npso"))
