"""One analysis of one source: a general method, or the stand's own experiment."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.experiments import EXPERIMENTS, Experiment
from analysis.experiments.streamed import STREAMED
from analysis.inputs import Inputs
from analysis.signal.conditioning import Conditioning
from analysis.signal.methods import METHODS
from daq.analyses.channels import SETTING, choose_channels, in_unit
from daq.analyses.part import SETTING as PART
from daq.analyses.part import calibration_factor, with_strength, written_part
from daq.analyses.piecewise import run_piecewise
from daq.analyses.request import Analysis, Request, first_channel, read_channel
from daq.analyses.source import Source
from daq.analyses.streaming import run_streamed
from daq.errors import InputError, quoted, suggest
from daq.stands import Stand, load_stand, stand_from_document
from daq.validation import on_command_line, validate

__all__ = ["Analysis", "Request", "analyse"]

# A scenario fits a record if their numbers differ by less than this share.
NEAR = 0.1


def analyse(source: Source, request: Request) -> Analysis:
    """With no method, the stand's experiment runs; with no stand either, `summary` does."""
    if request.progress:
        request.progress(0.0)
    stand = _stand(source, request) if request.method not in METHODS else None
    if request.method in STREAMED:
        done = run_streamed(source, request, request.method, stand)
    elif stand and stand.experiment and request.method in (None, stand.experiment):
        done = _experiment(source, request, stand, EXPERIMENTS[stand.experiment])
    else:
        done = _method(source, request, request.method or "summary")
    notes = [*source.notes, *done.result.notes]
    if done.trace.calibration is None:
        notes.append(f"{done.channel} carries no calibration, so the uncertainties cover noise and fit only.")
    warnings = tuple(dict.fromkeys((*source.warnings, *done.result.warnings)))
    if request.progress:
        request.progress(1.0)
    return replace(done, result=replace(done.result, warnings=warnings, notes=tuple(notes)))


def require_method(name: str) -> None:
    if name not in {*METHODS, *STREAMED, *EXPERIMENTS}:
        raise InputError(f"There is no method {quoted(name)}. {suggest(name, [*METHODS, *STREAMED])}")


def _method(source: Source, request: Request, name: str) -> Analysis:
    if name in EXPERIMENTS:
        raise InputError(f"The experiment {name} needs a stand's parameters. Give --stand {name}.")
    require_method(name)
    method = METHODS[name]
    if source.untimed and not method.second:
        raise InputError(source.untimed)
    settings = validate(method.settings, request.settings, on_command_line)
    second = [source.channel(getattr(settings, method.second))] if method.second else []
    warnings: list[str] = []
    channel = source.channel(request.channel) if request.channel else first_channel(source, warnings, *second)
    if channel in second:
        raise InputError(f"--set {method.second} must name another channel than {channel}.")
    done = run_piecewise(source, request, name, channel, settings)
    if done is None:
        trace, *others = (read_channel(source, own, request, aligned=bool(second)) for own in (channel, *second))
        result, used = method.run(trace, settings, *others), dict(zip(second, others, strict=True))
        done = Analysis(source, request, name, channel, trace, settings, result, None, used)
    return replace(done, result=done.result.after(warnings, ()))


def _stand(source: Source, request: Request) -> Stand | None:
    """The stand that is named, or the one stored in the run."""
    manifest = source.run.manifest if source.run else None
    if request.stand:
        stand = load_stand(request.stand, request.scenario)
        if stand.experiment is None and request.method not in STREAMED:
            raise InputError(f"{stand.source} has no experiment. Give --method in place of --stand.")
        if not request.scenario and manifest and manifest.scenario in stand.scenarios:
            return load_stand(request.stand, manifest.scenario)
        return stand
    if manifest and manifest.configuration:
        return stand_from_document(
            manifest.configuration, f"the stand of {manifest.id}", request.scenario or manifest.scenario
        )
    if request.scenario:
        raise InputError("--scenario needs --stand.")
    return None


def _experiment(source: Source, request: Request, stand: Stand, experiment: Experiment) -> Analysis:
    own = {key: value for key, value in request.settings.items() if key in Conditioning.model_fields}
    named = {key.removeprefix(SETTING): value for key, value in request.settings.items() if key.startswith(SETTING)}
    part = {key.removeprefix(PART): value for key, value in request.settings.items() if key.startswith(PART)}
    prefixes = (SETTING, PART) if experiment.peaks else (SETTING,)
    overrides = {
        key: value for key, value in request.settings.items() if key not in own and not key.startswith(prefixes)
    }
    parameters = experiment.inputs.model_fields
    for key in overrides:
        if key.removeprefix("parameters.").split(".")[0] not in parameters:
            raise InputError(f"--set {key}: unknown key. {suggest(key, [*parameters, *Conditioning.model_fields])}")
    settings = validate(Conditioning, own, on_command_line)
    variants = {name: stand_from_document(stand.document, stand.source, name).parameters for name in stand.scenarios}
    if source.untimed and not any(map(experiment.untimed, (stand.parameters, *variants.values()))):
        raise InputError(source.untimed)
    warnings: list[str] = []
    notes: list[str] = []
    chosen, units = (
        choose_channels(source, experiment, request.channel, named, warnings),
        {**experiment.channels, **experiment.optional},
    )
    traces = {
        role: in_unit(
            read_channel(source, name, request, True, role in experiment.channels),
            name,
            units[role],
            role in experiment.loose,
            warnings,
        )
        for role, name in chosen.items()
    }
    main, *others = chosen
    if renamed := [f"{role} is {chosen[role]}" for role in others if chosen[role] != role]:
        notes.append(f"{', '.join(renamed)} (--set {SETTING}{others[0]}=NAME, or none).")
    scenario = stand.scenario
    if len(variants) > 1 and not request.scenario and not (source.run and source.run.manifest.scenario == scenario):
        scenario, sure = _scenario_showing(variants, experiment.recognise(traces, settings))
        (notes if sure else warnings).append(f"The record is compared with the scenario {scenario} (--scenario).")
    stand = stand_from_document(stand.document, stand.source, scenario, overrides)
    if source.untimed and not experiment.untimed(stand.parameters):
        raise InputError(source.untimed)
    result = experiment.run(traces, stand.parameters, stand.tolerances, settings)
    written = written_part(stand, main, part) if experiment.peaks else {}
    if experiment.peaks:
        result = with_strength(
            result, experiment, written, traces[main], calibration_factor(stand, main, source, chosen[main])
        )
    result = replace(result, warnings=(*warnings, *result.warnings), notes=(*notes, *result.notes))
    used = {chosen[role]: traces[role] for role in others if role not in experiment.unused(stand.parameters)}
    return Analysis(
        source,
        request,
        str(stand.experiment),
        chosen[main],
        traces[main],
        settings,
        result,
        stand,
        used,
        written=written,
    )


def _scenario_showing(variants: Mapping[str, Inputs | None], seen: Mapping[str, Any]) -> tuple[str, bool]:
    """The scenario that is nearest to what the record shows, and whether it is near."""

    def distance(name: str) -> float:
        pairs = [(getattr(variants[name], key), value) for key, value in seen.items()]
        return sum(
            min(abs(value / own - 1), 0.99) if own and isinstance(value, float) else float(own != value)
            for own, value in pairs
        )

    nearest = min(variants, key=distance)
    return nearest, distance(nearest) < NEAR
