"""From a manifest to its fits, with every check that can be made before any work."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from estimators import registry
from estimators.aggregates import is_aggregate
from estimators.contract import EstimationError, Estimator, Inputs, TextFile
from estimators.data import Array, Data, Sample
from estimators.settings import Settings
from tasks.inputs.countries import UNNAMED
from tasks.inputs.live.vintages import Vintages
from tasks.inputs.loading import Context, Loaded, load_frame, load_source
from tasks.inputs.locations import is_absent, locate
from tasks.inputs.panel import Panel
from tasks.inputs.recipes import optional_files
from tasks.inputs.samples import NoDataError, cut_sample, idle_exclusions, select_periods
from tasks.inputs.series.evaluation import Evaluator
from tasks.inputs.series.expressions import Node, parse
from tasks.inputs.series.functions import FUNCTIONS, check_tree
from tasks.manifest.schema import Manifest
from tasks.manifest.study import Resolved, Study, read_study
from tasks.planning.fit import Fit
from tasks.planning.own_data import FIRST_ROW, as_source, no_data, rows_asked
from tasks.problems import Problems, RefusedError, suggest
from tasks.store.objects import Store


@dataclass
class Plan:
    manifest: Manifest
    sources: dict[str, Loaded] = field(default_factory=dict)
    fits: list[Fit] = field(default_factory=list)
    skipped: dict[tuple[str, str, str], str] = field(default_factory=dict)  # the reason, by analysis, variant, country
    weights: dict[str, dict[str, float]] = field(default_factory=dict)  # by analysis, then country
    simulated: set[str] = field(default_factory=set)  # analyses
    warnings: list[tuple[str, str]] = field(default_factory=list)  # about the manifest: the analysis, and the message


def make_plan(
    manifest: str | Path | Mapping[str, Any],
    data_dir: str | None = None,
    assignments: Sequence[str] = (),
    store: Store | None = None,
    offline: bool = False,
    *,
    frames: Mapping[str, pd.DataFrame] | None = None,
) -> Plan:
    """`manifest` is a path, a built-in name or the values themselves. `frames` supplies data sources by name."""
    frames = frames or {}
    problems = Problems()
    study = read_study(manifest, assignments, problems, frames)
    plan = Plan(study.manifest)
    vintages = Vintages(store, offline)
    unserved: dict[str | None, list[str]] = {}  # the files that a source lacks
    for name, source in study.manifest.data.items():
        home = study.home("data", name)
        context = Context(data_dir or str(home.folder), study.manifest.seed, vintages, home.built_in and not data_dir)
        optional = optional_files(source) if home.built_in and name not in frames else []
        if files := [file for file in optional if is_absent(locate(file, context.folder))]:
            unserved[name] = files
            continue
        with problems.gather(study.document.place(("data", name))):
            plan.sources[name] = (
                load_frame(frames[name], name, source) if name in frames else load_source(source, context)
            )
    for name, analysis in study.manifest.analyses.items():
        if analysis.data in unserved:
            message = f"left out, as no agency serves {' or '.join(unserved[analysis.data])} live."
            plan.warnings.append((name, f"{message} Put the study's files in the folder that --data-dir names."))
        elif analysis.estimator in registry.ESTIMATORS:
            _AnalysisPlanner(study, name, plan, problems).add_fits()
        else:
            place = study.document.place(("analyses", name, "estimator"))
            problems.add(
                f"{place}: unknown estimator '{analysis.estimator}'. {suggest(analysis.estimator, registry.ESTIMATORS)}"
            )
    problems.refuse_if_any()
    return plan


@dataclass(frozen=True)
class _Recipe:
    """Resolved settings, checked against their data source."""

    settings: Resolved
    panel: Panel
    series: dict[str, Node]
    window: Array
    excluded: Array
    complete: bool  # false if a series is broken: the others are still evaluated, for what else may be wrong


class _AnalysisPlanner:
    def __init__(self, study: Study, name: str, plan: Plan, problems: Problems) -> None:
        self.study, self.name, self.plan, self.problems = study, name, plan, problems
        self.analysis = study.manifest.analyses[name]
        self.estimator: Estimator[Any] = registry.load(self.analysis.estimator)

    def place(self, *path: str) -> str:
        return self.study.document.place(("analyses", self.name, *path))

    def add_fits(self) -> None:
        before = len(self.problems.found)
        for variant in self.analysis.variants or [None]:
            self._add_variant(variant)
        if len(self.problems.found) == before and not any(fit.analysis == self.name for fit in self.plan.fits):
            reasons = [f"{key[2]}: {why}" for key, why in self.plan.skipped.items() if key[0] == self.name]
            if reasons:
                self.problems.add(
                    f"{self.name}: no country has the series ({reasons[0]}). Check 'series' and 'sample'."
                )

    def _add_variant(self, variant: str | None) -> None:
        settings = self.study.resolve(self.name, variant, None, self.problems)
        if self._stands_alone(settings):
            self._add_without_source(variant, settings)
            return
        usual = self._recipe(settings)
        recipes: dict[str, _Recipe | None] = {}
        for written in self.analysis.overrides:
            recipe = self._recipe(self.study.resolve(self.name, variant, written, self.problems))
            place = self.place("overrides", written)
            country = self._country(written)
            if country in recipes:
                self.problems.add(f"{place}: {country} has two overrides. Make them one.")
            if recipe and country not in recipe.panel.groups:
                self.problems.add(f"{place}: {_absent(written, recipe.panel)}")
                recipe = None
            recipes[country] = recipe
        listed = [self._country(written) for written in self.analysis.countries or ()]
        countries = listed or [*(usual.panel.countries if usual else []), *recipes]
        panel: list[Sample] = []
        before = len(self.problems.found)
        for country in sorted(set(countries), key=countries.index):
            if (recipe := recipes.get(country, usual)) and (samples := self._samples(recipe, variant, country)):
                if self.estimator.scope == "country":
                    self._add_fit(recipe, variant, country, samples)
                panel += samples
        if self.estimator.scope != "country" and usual and panel and len(self.problems.found) == before:
            if any(layer.options or layer.mcmc for layer in self.analysis.overrides.values()):
                self.problems.add(
                    f"{self.place('overrides')}: a panel is one fit. Set 'options' and 'mcmc' for the analysis."
                )
            self._add_fit(usual, variant, None, sorted(panel, key=lambda sample: sample.country))

    def _country(self, written: str) -> str:
        """The data's label for a country, which the manifest may name in any of the ways that a file may."""
        panels = [loaded.panel for loaded in self.plan.sources.values()]
        found = (code for panel in panels if (code := panel.country_named(written)) in panel.groups)
        return written if any(written in panel.groups for panel in panels) else next(found, written)

    def _inputs(self, settings: Resolved) -> Inputs:
        return Inputs() if settings.options is None else self.estimator.inputs(settings.options)

    def _stands_alone(self, settings: Resolved) -> bool:
        """Whether the analysis names no source, can do without, and has none that is plainly meant for it."""
        layer, inputs = settings.layer, self._inputs(settings)
        if layer.data or (inputs.needs_data and not inputs.brings_data):
            return False
        if layer.series:
            return inputs.brings_data and not self.study.manifest.data
        if len(self.study.manifest.data) != 1 or not inputs.series:
            return True
        panels = [loaded.panel for name, loaded in self.plan.sources.items() if name in self.study.manifest.data]
        return any(panel.column_named(name) not in panel.columns for panel in panels for name in inputs.series)

    def _add_without_source(self, variant: str | None, usual: Resolved) -> None:
        """Countries are then only labels, under which `overrides` can give other options."""
        for country in self.analysis.countries or list(self.analysis.overrides) or [UNNAMED]:
            overridden = country in self.analysis.overrides
            settings = self.study.resolve(self.name, variant, country, self.problems) if overridden else usual
            if settings.options is None:
                continue
            for label, options in self.estimator.variants(settings.options).items():
                name, own = join_variants(variant, label), replace(settings, options=options)
                with self.problems.gather(self.place("options", "model")):
                    for sample in self._own_samples(own, name, country):
                        self._add_one(own, name, country, [sample])

    def _own_samples(self, settings: Resolved, variant: str, country: str) -> list[Sample]:
        inputs = self._inputs(settings)
        if not inputs.brings_data:
            if inputs.needs_data:
                raise RefusedError(f"the variant {variant} has no data of its own. Name a source under 'data'.")
            return [no_data(country)]
        try:
            own = self.estimator.own_data(settings.options)
        except EstimationError as error:
            if inputs.needs_data or settings.layer.series:
                raise RefusedError(str(error)) from None
            self._warn(f"solved without data, as {error}")
            return [no_data(country)]
        if own.start is None:
            self._warn(
                f"{own.name} has no dates, so its rows are labelled from {FIRST_ROW}. For dates, name it under "
                "'data', with its 'start'."
            )
        loaded = self.plan.sources[f"{self.name}: {own.name}"] = as_source(own)
        recipe = self._recipe(settings, loaded)
        samples = self._samples(recipe, variant, UNNAMED) if recipe else []
        return [replace(self._rows(sample, settings, loaded.panel), country=country) for sample in samples]

    def _rows(self, sample: Sample, settings: Resolved, panel: Panel) -> Sample:
        window = settings.layer.sample
        return sample if window.start or window.end else rows_asked(sample, panel, self._inputs(settings))

    def _warn(self, message: str) -> None:
        if (self.name, message) not in self.plan.warnings:
            self.plan.warnings.append((self.name, message))

    def _source(self, settings: Resolved) -> Loaded | None:
        sources = self.study.document.values.get("data") or {}
        source = settings.layer.data or (next(iter(sources)) if len(sources) == 1 else None)
        if source not in sources:
            cause = f"there is no data source '{source}'" if source else "'data' is missing"
            advice = suggest(source or "", sources) if sources else "Add a source under 'data' at the top."
            if not sources and any(isinstance(value, TextFile) for _, value in settings.options or ()):
                advice += " A model file can be solved without any, with 'method: calibrated'."
            self.problems.add(f"{self.place('data')}: {cause}. {advice}")
        return self.plan.sources.get(source or "")

    def _recipe(self, settings: Resolved, own: Loaded | None = None) -> _Recipe | None:
        layer, inputs = settings.layer, self._inputs(settings)
        if settings.options is None and not (layer.series or self.estimator.required_series):
            return None  # the options might have said what the data are
        loaded = own or self._source(settings)
        expressions = {name: text for name, text in layer.series.items() if text is not None}
        for name in inputs.series:  # beside listed series, one that the source lacks is for the estimator to miss
            if not layer.series or not loaded or loaded.panel.column_named(name) in loaded.panel.columns:
                expressions.setdefault(name, f"`{name}`")
        at_fault = not expressions and not inputs.needs_data  # perhaps the model, which should have named the series
        if at_fault and (faults := self.estimator.check(Data((no_data(UNNAMED),)), settings.options)):
            self.problems.add(f"{self.name}: {faults[0]}")
            return None
        wanted = self.estimator.required_series
        if not expressions or (wanted and set(expressions) != set(wanted)):
            names = ", ".join(wanted) or "at least one, as 'name: expression'"
            self.problems.add(f"{self.place('series')}: 'series' of {self.analysis.estimator} must hold {names}.")
            return None
        if settings.options is not None:
            expressions |= self.estimator.extra_series(settings.options)
        series = {}
        for name, text in expressions.items():
            with self.problems.gather(f"{self.place('series', name)}: series '{name}'"):
                series[name] = _checked(text, loaded.panel) if loaded else parse(text)
        if loaded and series:
            if loaded.truth is not None:
                self.plan.simulated.add(self.name)
            with self.problems.gather(self.place("sample")):
                window, excluded = select_periods(loaded.panel, layer.sample.start, layer.sample.end, layer.exclude)
                for message in idle_exclusions(loaded.panel, window, layer.exclude):
                    self._warn(message)
                return _Recipe(
                    settings, loaded.panel, series, window, excluded, complete=len(series) == len(expressions)
                )
        return None

    def _samples(self, recipe: _Recipe, variant: str | None, country: str) -> list[Sample]:
        if country not in recipe.panel.groups:
            self.problems.add(f"{self.place('countries')}: {_absent(country, recipe.panel)}")
            return []
        histories = recipe.panel.histories(country)
        by_sector = self.estimator.scope == "sector_panel"
        if (None in histories) if by_sector else (len(histories) > 1):
            fix = "Add a 'sector' column" if by_sector else "Keep one sector with 'filter' in the data source"
            need = "needs" if by_sector else "takes no"
            self.problems.add(f"{self.place('data')}: {self.analysis.estimator} {need} sectors. {fix}.")
            return []
        samples, lacking, place = [], [], ", ".join(filter(None, (self.name, variant, country)))
        for sector, history in histories.items():
            with self.problems.gather(f"{place}, {sector}" if by_sector else place):
                try:
                    cut = (recipe.series, recipe.window, recipe.excluded, self.estimator.gaps)
                    samples.append(cut_sample(history, country, sector if by_sector else None, *cut))
                except NoDataError as reason:
                    lacking.append(str(reason))
        if len(lacking) == len(histories):
            if self.analysis.countries:
                self.problems.add(f"{place}: {lacking[0]}. Add the data, or take {country} out of 'countries'.")
            self.plan.skipped[self.name, variant or "full", country] = lacking[0]
        elif samples and self.analysis.weights is not None and not is_aggregate(country):
            with self.problems.gather(self.place("weights")):
                self.plan.weights.setdefault(self.name, {}).setdefault(country, self._weight(recipe, country))
        return samples if recipe.complete else []

    def _weight(self, recipe: _Recipe, country: str) -> float:
        """The number given, or the mean of the expression given over the sample window (summed over sectors)."""
        if isinstance(self.analysis.weights, dict):
            given = {self._country(written): weight for written, weight in self.analysis.weights.items()}
            weight = given.get(country, np.nan)
        else:
            tree = _checked(self.analysis.weights or "", recipe.panel)
            needed, histories = recipe.window & ~recipe.excluded, recipe.panel.histories(country).values()
            values = [Evaluator(history, FUNCTIONS, needed).evaluate(tree, needed)[needed] for history in histories]
            weight = sum(float(np.nanmean(column)) for column in values if not np.isnan(column).all())
        if not weight > 0:
            raise RefusedError(f"{country} has no positive weight. Give it one, or leave it out of 'countries'.")
        return weight

    def _add_fit(self, recipe: _Recipe, variant: str | None, country: str | None, samples: list[Sample]) -> None:
        if recipe.settings.options is None:
            return
        own: dict[str, Settings] = self.estimator.variants(recipe.settings.options)
        for label, options in own.items():
            name, settings = join_variants(variant, label), replace(recipe.settings, options=options)
            with self.problems.gather(", ".join(filter(None, (self.name, country)))):
                self._add_one(settings, name, country, [self._rows(each, settings, recipe.panel) for each in samples])

    def _add_one(self, settings: Resolved, variant: str, country: str | None, samples: list[Sample]) -> None:
        assert settings.options is not None
        data = Data(tuple(samples))
        seed = self.study.manifest.seed if self.analysis.seed is None else self.analysis.seed
        fit = Fit(self.name, variant, country, self.analysis.estimator, data, settings.options, settings.mcmc, seed)
        fit = replace(fit, quantities=self.analysis.quantities)
        for problem in self.estimator.check(data, settings.options):
            self.problems.add(f"{fit}: {problem}")
        self.plan.fits.append(fit)


def join_variants(*names: str | None) -> str:
    """A manifest's variant and an estimator's own become `spec3/lambda=1`. `full` is the absence of both."""
    return "/".join(name for name in names if name and name != "full") or "full"


def _checked(expression: str, panel: Panel) -> Node:
    tree = parse(expression).with_columns(panel.column_named)
    check_tree(tree, panel.columns, panel.name)
    return tree


def _absent(country: str, panel: Panel) -> str:
    if panel.countries == [UNNAMED]:
        return f"{panel.name} names no country. If it is about {country}, add 'country: {country}' to the data source."
    return f"{panel.name} has no country '{country}'. {suggest(country, panel.countries)}"
