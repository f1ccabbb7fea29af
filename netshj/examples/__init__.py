"""Ready-made problems with exact solutions."""

from netshj.examples.paper import Example, triangle

__all__ = ["Example", "triangle"]
