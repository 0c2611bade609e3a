"""XML, without the entities by which a small file could grow without bound."""

from xml.etree import ElementTree

from tasks.problems import RefusedError


def parse_xml(content: bytes | str, name: str, what: str) -> ElementTree.Element:
    if "<!ENTITY" in content if isinstance(content, str) else b"<!ENTITY" in content:
        raise RefusedError(f"{name} declares XML entities, which {what} has no need of. Save it again.")
    try:
        return ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise RefusedError(f"{name} cannot be read as {what} ({error}). Save it again, as xlsx or CSV.") from None
