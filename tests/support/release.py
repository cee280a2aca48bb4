"""What a release promises: its names, flags and JSON keys, and the files that its users stored.

`python tests/support/release.py FOLDER` records them, from whichever modestack is imported.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import modestack as ms
from modestack import cli, power_alpha
from modestack.detectors.noise import Grid
from modestack.sources.synthetic import synthetic_merger
from modestack.studies.injection import Remnants
from modestack.studies.measurement import Measurement
from modestack.studies.mock_data import mock_noise, write_gwosc
from modestack.studies.trial import Trial

COMMANDS = ("lab", "figures", "forecast", "fit", "fetch", "search", "eos")
SEED, BATCH, BEGUN = 3, 2, 4  # a stored campaign holds the first BEGUN realizations


def find(name):
    """The object of a name such as "studies.trial:Trial"."""
    module, _, attribute = name.partition(":")
    return getattr(importlib.import_module(f"modestack.{module}".rstrip(".")), attribute)


def listed_names(checkout):
    """Every name in the manual's two tables, and what the notebooks take from `display`."""
    top, modules = (checkout / "docs/library.md").read_text("utf-8").split("\n## ")[1:3]
    names = {
        f":{name}" for row in re.findall(r"^\| (`.+?) \|", top, re.M) for name in re.findall(r"\w+", row)
    }
    for homes, row in re.findall(r"^\| (`[^*|]+?) \| (.+) \|", modules, re.M):
        for name in re.findall(r"`(\w+)`", row.partition(": ")[0]):  # a class's members follow a colon
            found = {
                f"{home}:{name}" for home in re.findall(r"[\w.]+", homes) if name in find(f"{home}:__dict__")
            }
            assert found, name
            names |= found
    names |= {
        f"display.style:{key}"
        for key, value in find("display.style:__dict__").items()
        if "#" in str(value)[:1]
    }
    for path in checkout.glob("notebooks/*.ipynb"):
        text = path.read_text("utf-8")
        for home, row in re.findall(r'"from modestack\.(display\.\w+\.\w+) import ([\w, ]+)', text):
            names |= {f"{home}:{name}" for name in re.findall(r"\w+", row)}
        for home in re.findall(r'"from modestack\.display\.explorers import (\w+)', text):
            names.add(f"display.explorers.{home}:explorer")
    return sorted(names)


def parameters(function):
    """Each as "name kind", with "=default" where it has one; a default that is no plain value is "..."."""

    def default(value):
        return repr(value) if isinstance(value, int | float | str | None) else "..."

    return [
        f"{each.name} {each.kind.name}" + ("" if each.default is each.empty else f" ={default(each.default)}")
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def shape(value):
    """The parameters of a name, under "", and of each of its public members; None for what is not called."""
    if not inspect.isclass(value):
        return {"": parameters(value) if callable(value) else None}
    if issubclass(value, Exception):
        return dict.fromkeys(f"a {base.__name__}" for base in value.__mro__)
    names = {*dir(value), *re.findall(r"self\.(\w+)", inspect.getsource(value))} - set(dir(tuple))
    names |= {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    members = {name: getattr(value, name, None) for name in sorted(names) if not name.startswith("_")}
    return {"": parameters(value)} | {
        name: parameters(member) if callable(member) else None for name, member in members.items()
    }


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        assert cli.main([str(word) for word in words]) == 0
    return text.getvalue()


def flags():
    usage = {command: printed(command, "--help").partition("\n\n")[0] for command in COMMANDS}
    return sorted(
        f"{command} {flag}" for command, text in usage.items() for flag in re.findall(r"--[\w-]+", text)
    )


def _keys(path, value):
    yield path
    for key, item in value.items() if isinstance(value, dict) else []:
        yield from _keys(f"{path}.{key}", item)
    for item in value if isinstance(value, list) else []:
        yield from _keys(f"{path}[]", item)


def json_keys(folder):
    time = np.arange(1000) / 16384
    waves = [ms.Mode(3e-22, 2500, 30, phase).strain(time) for phase in (0, np.pi / 2)]
    np.savetxt(folder / "wave.txt", np.column_stack([time, *waves]))
    gps = write_gwosc(folder / "a.hdf5", mock_noise(duration=2, seed=0), 10**9) + 0.0123
    rows = [f"{name},1.35,1.35,50,{gps},{file}.hdf5" for name, file in ("aa", "ba", "cc")]
    (folder / "e.csv").write_text("\n".join(["name,mass_1,mass_2,distance_mpc,gps_time,strain_file", *rows]))
    calls = {
        "forecast": ["--realizations", 100, "--realistic"],
        "eos": ["34.384,3.005,2.988,2.851"],
        "fit": [folder / "wave.txt", "--time-unit", "s", "--distance", 50],
        "fetch": [],
        "search": [folder / "e.csv", "--eos", "TM1", "--skip-bad", "--trials", 100],
    }
    with (
        mock.patch("modestack.cli.fetch.fetch_simulations", return_value={}),
        mock.patch(
            "modestack.cli.forecast.realistic_forecast", partial(ms.realistic_forecast, realizations=200)
        ),
    ):
        records = {
            command: json.loads(printed(command, *words, "--json")) for command, words in calls.items()
        }
    return sorted({key for command, record in records.items() for key in _keys(command, record)})


@dataclasses.dataclass(frozen=True)
class Alpha:
    """A user's own experiment. Its code is on record, so it must stay as it is."""

    survey: ms.Survey

    def __call__(self, size, rng):
        return {
            "alpha": power_alpha(self.survey.simulate(size, 5, rng).snr),
            "top": np.full(size, ms.threshold()),
        }


@dataclasses.dataclass(frozen=True)
class Null:
    """Another, which holds a stack."""

    stack: ms.MarginalisedStack

    def __call__(self, size, rng):
        data = self.stack.grid.white_noise(size, rng)[:, None]
        return {"null": self.stack.evidence(data, np.full((size, 1), 2.7), 1.0).log_bayes_factor}


def experiments():
    """Built from numbers that are the same to the last bit on every machine."""
    time = np.arange(400) / 16384
    waves = [1e-22 * ms.Mode(3, 2300, 30, phase).strain(time).round(3) for phase in (0, np.pi / 2)]
    remnants = Remnants((ms.Simulation(time, *waves),), np.array([[1.35, 1.35]]))
    priors = ms.Priors(
        ((20.0, 2e-22), (40.0, 1.5e-22)), (0.0, 0.001), 0.03, 0.2, 1.0, blind_until=0.0, clutter=0.5
    )
    frequency = np.arange(1000.0, 5000, 16)
    return {
        "survey": Alpha(ms.Survey("DD2", "ET-D", rate=320)),
        "masses": Alpha(ms.Survey(masses=[1.25, 1.375, 1.5])),
        "stack": Null(ms.MarginalisedStack(Grid(frequency, np.full(frequency.size, 6e49)), priors)),
        "trial": Trial("TM1", (300, 3000), remnants=remnants, priors=priors),
        "measurement": Measurement(priors, ms.Survey(), loudest=5),
    }


def line(frequency, peak):
    """A user's own signal model. Its code is on record too."""
    return ms.Mode(2e-22, peak, 30).spectrum(frequency)


def corrected_experiments(model):
    """Those whose numbers depend on a signal model or on the fitted relation."""
    plain = experiments()
    stack = plain["stack"].stack
    return {
        "trial_with_model": dataclasses.replace(plain["trial"], model=model),
        "stack_with_function": Null(ms.MarginalisedStack(stack.grid, stack.priors, model=line)),
        "measurement_with_relation": dataclasses.replace(plain["measurement"], relation=ms.Relation.fitted()),
    }


def spectra(model):
    """A few values of each component, as pairs of a real and an imaginary part."""
    return np.ascontiguousarray(model([1800, 2450, 2500, 3100], 2500)).view(float)


def record_model(folder):
    modes = [ms.Mode(2e-22, 2300 + 200 * k, 20 + 10 * k) for k in range(4)]
    runs = [synthetic_merger(mode, 2.7, "run") for mode in modes]
    ms.RemnantModel.from_simulations(runs).save(folder / "model.json")
    model = ms.RemnantModel.load(folder / "model.json")
    (folder / "model_spectra.json").write_text(json.dumps(spectra(model).tolist()) + "\n")
    return model


def record(folder):
    folder.mkdir()
    checkout = Path(ms.__file__).parents[2]
    names = {name: shape(find(name)) for name in listed_names(checkout)}
    with tempfile.TemporaryDirectory() as scratch:
        surface = {"flags": flags(), "keys": json_keys(Path(scratch))}
    lines = (f"{json.dumps(name)}: {json.dumps(members)}" for name, members in names.items())
    text = '{"names": {\n' + ",\n".join(lines) + "},\n"
    text += ",\n".join(f'"{part}": {json.dumps(surface[part])}' for part in ("flags", "keys")) + "}\n"
    (folder / "surface.json").write_text(text)
    printed("forecast", "--eos", "DD2", "--realizations", 2000, "--csv", folder / "results.csv")
    for name, experiment in (experiments() | corrected_experiments(record_model(folder))).items():
        ms.run_campaign(experiment, BEGUN, SEED, batch=BATCH, folder=folder / name)
    ms.realistic_forecast(ms.Survey(), 200, SEED, folder=folder / "realistic")
    max((folder / "realistic").glob("*.npz")).unlink()  # as if it had been interrupted


if __name__ == "__main__":
    importlib.import_module("release").record(Path(sys.argv[1]))  # so that its classes are not __main__'s
