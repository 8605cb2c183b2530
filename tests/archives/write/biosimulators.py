"""What biosimulators-utils makes of archives. Run as a program, in that package's environment.

Usage: biosimulators.py RESULT.json ARCHIVE...
"""

import json
import sys
import tempfile
from pathlib import Path


def refuse_the_network(event, details):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        raise RuntimeError("network look-ups are off")


def findings(file):
    """As its `validate-project` command does, which checks more than a simulator's own start."""
    from biosimulators_utils.combine.data_model import CombineArchiveContentFormat
    from biosimulators_utils.combine.io import CombineArchiveReader
    from biosimulators_utils.combine.utils import get_sedml_contents
    from biosimulators_utils.combine.validation import validate
    from biosimulators_utils.sedml.io import SedmlSimulationReader

    with tempfile.TemporaryDirectory() as folder:
        archive = CombineArchiveReader().run(file, folder)
        errors, warnings = validate(
            archive, folder, formats_to_validate=list(CombineArchiveContentFormat)
        )
        parameters = {}
        for content in [] if errors else get_sedml_contents(archive):
            path = str(Path(folder, content.location))
            document = SedmlSimulationReader().run(path, validate_models_with_languages=False)
            (simulation,) = document.simulations
            changes = simulation.algorithm.changes
            parameters[content.location] = {each.kisao_id: each.new_value for each in changes}
    return {"errors": errors, "warnings": warnings, "parameters": parameters}


if __name__ == "__main__":
    sys.addaudithook(refuse_the_network)
    result, *files = sys.argv[1:]
    Path(result).write_text(json.dumps([findings(file) for file in files]))
