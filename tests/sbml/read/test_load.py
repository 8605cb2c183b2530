import pytest

from sbmlmicro.base.errors import InputError, LimitError, SbmlmicroWarning
from sbmlmicro.sbml.read.load import from_bytes, read
from tests.sbml.samples import listed, load, parameter, rule, sbml, select, variable, vector

NAMED = sbml(listed("Parameters", parameter("k", extra='name="Größe"'))).decode()


@pytest.mark.parametrize(
    "data",
    [
        NAMED.encode("utf-8-sig"),
        NAMED.encode("utf-16"),
        NAMED.encode("utf-16-be"),
        NAMED.replace("\n", "\r\n").encode(),
        NAMED.replace("\n", "\r").encode(),
        f'<?xml version="1.0" encoding="ISO-8859-1"?>{NAMED}'.encode("latin-1"),
        f'<?xml version="1.0" encoding="UTF-16"?>{NAMED}'.encode(),
        f'  <?xml version="1.0"?>{NAMED}'.encode(),
    ],
    ids=range(8),
)
def test_encodings_and_line_ends(data):
    symbol = from_bytes(data, "m.xml").model().symbols["k"]
    assert (symbol.name, symbol.where.line) == ("Größe", 3)


def test_a_false_claim_of_utf8_gets_a_warning():
    with pytest.warns(SbmlmicroWarning, match="Windows-1252"):
        assert from_bytes(NAMED.encode("cp1252"), "m.xml").model().symbols["k"].name == "Größe"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "m.xml:1: .*the file is empty"),
        (b"name: a model\n", "m.xml:1: this is not well-formed XML"),
        (sbml("<listOfRules>"), "m.xml:4: this is not well-formed XML"),
        (b"\n<sedML/>", "m.xml:2: this is not SBML: its root element is `sedML`"),
        (b"<sbml/>", "not in a namespace of SBML"),
        (b"PK\x03\x04\x00\xff", "compressed"),
        (b'<?xml version="1.0" encoding="klingon"?><sbml>\xff</sbml>', "`klingon`"),
        (sbml("<notes>&nbsp;</notes>"), "m.xml:3: .*nbsp"),
        (b'<!-- -->\n<!DOCTYPE sbml [<!ENTITY a "b">]>' + sbml("&a;"), "m.xml:2: a DOCTYPE"),
        ('<!DOCTYPE sbml SYSTEM "x.dtd"><sbml/>'.encode("utf-16"), "a DOCTYPE"),
    ],
    ids=range(10),
)
def test_what_is_not_sbml_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        from_bytes(data, "m.xml")


@pytest.mark.parametrize("depth", [500, 5000])
def test_deep_nesting_is_refused(depth):
    with pytest.raises(LimitError, match=r"m\.xml:3: .*nested"):
        load("<a>" * depth + "</a>" * depth).model()


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.xml")


def test_lines_are_where_elements_begin_however_long_the_file():
    decoys = "<!-- <a> --><?b <c> ?><annotation><![CDATA[<d>]]></annotation>" + "\n" * 100_000
    split = parameter("k").replace(" value", "\nvalue")
    document = load(decoys, listed("Parameters", split, variable("y")), "\n")
    for each in (document, document.copy()):
        assert [s.where.line for s in each.model().symbols.values()] == [100_004, 100_005]


def test_a_fault_in_math_beyond_line_65535():
    faulty = listed("Rules", rule("y", select(vector(1), "<sep/>")))
    with pytest.raises(InputError, match=r"m\.xml:70005: "):
        load("\n" * 70_000, listed("Parameters", variable("y")), faulty).model()
