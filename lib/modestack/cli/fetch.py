"""Download the public simulations (2 MB), with checksums.

They go to the folder that MODESTACK_DATA names, or else to your cache. Whole files there are kept.
"""

import argparse
import json

from modestack.readers.fetch import URL, data_folder, fetch_simulations


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--url", default=URL, help="a mirror of the repository's pmnspy/waveform_data")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    files = fetch_simulations(url=arguments.url)
    if arguments.json:
        record = {"folder": str(data_folder()), "files": {name: str(path) for name, path in files.items()}}
        print(json.dumps(record, indent=2))
    else:
        print(f"{len(files)} simulations by Andreas Bauswein (astroclark/BayesPMNS) are in {data_folder()}")
