"""A menu: design values to choose from, each with its probability."""

from functools import cached_property

import numpy as np

from calibrator.documents import rounding, wording
from calibrator.documents.charts import Label, Plot, Series
from calibrator.documents.clauses.clause import MOST_CURVES, Clause, Figure
from calibrator.documents.grids import Grid, Layout, layout
from calibrator.documents.markup import Markdown, joined, listing, math, phrase
from calibrator.documents.notation import Spec
from calibrator.documents.sweep import Field, Sweep

_OPTION = Field.text("option", "Option")


class MenuClause(Clause):
    template = "menu.md.j2"

    @property
    def names(self) -> set[str]:
        return {self.spec["quantity"]}

    @property
    def is_load(self) -> bool:
        return bool(self.spec["role"] == "load")

    @property
    def quantity(self) -> Markdown:
        return self.notation.math(self.spec["quantity"])

    @cached_property
    def _options(self) -> Sweep:
        return self.main.by(_OPTION)

    @property
    def _digits(self) -> int:
        """Three, and more where the spread is so small that rounding would move the probability."""
        spreads = np.abs(self.main["cov"])
        least = np.min(spreads[spreads > 0], initial=1.0)
        return int(np.clip(np.ceil(-np.log10(least / 0.03)) + 3, 3, 8))

    @property
    def value(self) -> Field:
        return Field("value", self.notation.heading(self.spec["quantity"]), rounding.figures(self._digits))

    @property
    def probability(self) -> Field:
        words = phrase("Exceeded{}", self.during) if self.is_load else Markdown("Not reached")
        return Field("probability", phrase("{} with probability", words), rounding.probabilities)

    @property
    def options(self) -> Layout:
        picked = [name for name in self.main.names("value.") if name != self.spec["quantity"]]
        picks = [Field(f"value.{name}", self.notation.heading(name), self.value.style) for name in picked]
        period = Field("return_period", Markdown("Return period"), rounding.each(rounding.years))
        return layout(self._options, [*picks, self.value, self.probability, period])

    def _picks(self, picks: Spec) -> Markdown:
        notation = self.notation
        named = wording.alike(
            (notation.math(name), wording.pick(notation, pick, notation.unit(name)))
            for name, pick in picks.items()
            if name != "default"
        )
        parts = [phrase("{}: {}", listing(symbols), words) for symbols, words in named]
        if self._unpicked(picks):
            default = (
                wording.pick(notation, picks["default"]) if "default" in picks else "the characteristic value"
            )
            parts.append(phrase("{}: {}", listing(map(notation.math, self._unpicked(picks))), default))
        return joined(parts, "; ")

    def _unpicked(self, picks: Spec) -> list[str]:
        notation = self.notation
        whole = {
            name
            for name, spec in notation.quantities.items()
            if "characteristic" in spec
            and "default" not in picks
            and picks.keys().isdisjoint(notation.closure([name]))
        }
        rest = set(notation.closure(self.names, but=whole | set(picks))) - set(picks)
        return [
            name for name in notation.specs if name in rest and (name in whole or name in notation.variables)
        ]

    @property
    def picks(self) -> Layout:
        """How each option was chosen."""
        rows = [(label, self._picks(picks)) for label, picks in self.spec["options"].items()]
        return Layout((Grid.of(["Option", "Values taken"], rows),))

    @property
    def moments(self) -> Markdown | None:
        """The quantity's mean and spread, where there is one situation."""
        if self.main.keys or not self.main.has("cov"):
            return None
        mean, unit = (
            self.value.style(self.main["mean"][:1].tolist())[0],
            self.notation.unit(self.spec["quantity"]),
        )
        spread = rounding.significant(float(np.nanmax(self.main["cov"])), 2)
        return phrase(
            "mean {}{} and {}\u00a0=\u00a0{}", mean, f"\u00a0{unit}" if unit else "", math("V"), spread
        )

    @property
    def comparison(self) -> Layout:
        """The exact probability beside the rule's, at each quantity on the way."""
        fields = [
            Field("probability", Markdown("Exact"), rounding.probabilities),
            Field("probability_fractile_rule", Markdown("By the fractile rule"), rounding.probabilities),
        ]
        stages = self.sweep("stages")
        between = (
            [name for name in stages.distinct("stage") if name in self.notation.quantities]
            if len(stages)
            else []
        )
        if len(between) < 2 or self.main.keys:
            return layout(self._options, fields, remarks=True)
        stages = stages.take(np.isin(stages["stage"], between))
        value = Field("value", Markdown("Value"), self.value.style)
        by_stage = stages.by(_OPTION, Field.text("stage", "Stage", self.notation.heading))
        return layout(by_stage, [value, *fields], two_way=False, remarks=True)

    @property
    def curve(self) -> Figure | None:
        curves = self.sweep("curve")
        if not len(curves):
            return None
        series = []
        for shade, curve in enumerate(curves.parts(MOST_CURVES)):
            options = self.main.matching(curve)
            series += [
                Series.of("line", curve["value"], curve["probability"], curve.label(), shade),
                Series.of("points", options["value"], options["probability"], None, shade, options["option"]),
            ]
        axis = Label.of("Probability of exceedance" if self.is_load else "Probability of a lower value")
        return Figure(
            Plot(self.notation.label(self.spec["quantity"]), axis, tuple(series), "log y"), Markdown()
        )
