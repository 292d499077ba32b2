"""The page marks its code `py`, which tests/test_docs.py leaves to this suite."""

from tests import documents

PAGE = "docs/reference/other-packages.md"


def run(containing, namespace=None):
    namespace = {"__name__": __name__} if namespace is None else namespace
    source = documents.block(PAGE, containing).replace("myapp.", "tests.testapp.")
    exec(compile(source, PAGE, "exec"), namespace)
    return namespace
