"""Gives a result the charts of its report, as Plotly figures."""

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rotable.analysis import display

if TYPE_CHECKING:
    import polars as pl
    from plotly.graph_objects import Figure

    from rotable.analysis.report.figures import Gallery


class Charted(display.Shown):
    @abstractmethod
    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        """Its summary, and its tables by name."""

    @property
    def charts(self) -> list[str]:
        """The names that `chart` takes for this result."""
        return list(self._gallery.sections)

    def chart(
        self, name: str, *, controller: str | None = None, part: str | None = None, site: str | None = None
    ) -> "Figure":
        """One of the report's charts.

        Args:
            name: One of `charts`, such as "capability".
            controller: For a chart that shows one controller at a time, which. The default is the first.
            part: For "inventory", one part in place of the sum of all.
            site: For "adaptation", one of the watched sites.

        Returns:
            A Plotly figure, to show, change or save.

        Raises:
            InputError: This result has no such chart, or the chart no such choice.
        """
        return self._gallery.figure(name, {"Controller": controller, "Part": part, "Site": site})

    @cached_property
    def _gallery(self) -> "Gallery":
        from rotable.analysis.report.figures import Gallery
        from rotable.analysis.report.stored_results import StoredResults

        return Gallery(StoredResults(*self._stored()))
