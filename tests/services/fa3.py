"""Reading and validating FA(3) files."""

from decimal import Decimal
from functools import cache
from importlib.resources import files
from pathlib import Path

from lxml import etree

PACKAGED_SCHEMAS = Path(str(files("ksef_client"))) / "documents" / "fa3" / "schemas"


@cache
def schema(folder=PACKAGED_SCHEMAS):
    """Its imports name the Ministry's site, and are read from the folder instead."""
    local = {path.name: path for path in folder.rglob("*.xsd")}

    class Local(etree.Resolver):
        def resolve(self, url, public_id, context):
            return self.resolve_filename(str(local[url.rsplit("/", 1)[-1]]), context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Local())
    return etree.XMLSchema(etree.fromstring(local["schemat_FA(3)_v1-0E.xsd"].read_bytes(), parser))


def texts(xml, path):
    steps = "/".join(f"{{*}}{step}" for step in path.split("/"))
    return [element.text for element in etree.fromstring(bytes(xml)).iterfind(f".//{steps}")]


def grosze(xml, *paths):
    return sum(Decimal(text) * 100 for path in paths for text in texts(xml, path))
