"""A tanker's route against QGIS's shortest path, and its growth to a million segments."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from .harness import compare, qgis_process, real_data
from .roads import route

_BLOCK_M, _SEGMENTS_IN_BLOCK = 400, 4
_RULES = ("", '{"maxheight":"3.8"}', '{"hgv":"destination"}', '{"maxweight":"44"}')


def grid(folder: Path, segments: int) -> dict[str, Any]:
    """Write rated streets in a square grid, and give a tanker's journey from corner to corner."""
    size = round((segments / 2 / _SEGMENTS_IN_BLOCK) ** 0.5)
    random, step_m = np.random.default_rng(1), _BLOCK_M / _SEGMENTS_IN_BLOCK
    text, path = folder / "grid.csv", folder / f"grid{segments}.gpkg"
    with text.open("w") as file:
        file.write("WKT,danger,flow,rules,from_cut,to_cut\n")
        for link, (i, j, north) in enumerate(np.ndindex(size, size, 2), 1):
            rules = random.choice(_RULES, p=(0.85, 0.05, 0.05, 0.05)).replace('"', '""')
            own = f'{random.uniform(1, 9):.3f},{int(random.random() < 0.1)},"{rules}"'
            for piece in range(_SEGMENTS_IN_BLOCK):
                ends = (
                    f"{400_000 + _BLOCK_M * i + (1 - north) * step_m * at} "
                    f"{5_000_000 + _BLOCK_M * j + north * step_m * at}"
                    for at in (piece, piece + 1)
                )
                cuts = link * (piece > 0), link * (piece < _SEGMENTS_IN_BLOCK - 1)
                file.write(f'"LINESTRING ({",".join(ends)})",{own},{cuts[0]},{cuts[1]}\n')
    text.with_suffix(".csvt").write_text("WKT,Real,Integer,String,Integer,Integer")
    options = "-a_srs EPSG:32631 -nlt LINESTRING -lco SPATIAL_INDEX=NO -select "
    gdal.VectorTranslate(
        str(path), str(text), options=options + "danger,flow,rules,from_cut,to_cut"
    )
    far_m = _BLOCK_M * (size - 2)
    end = f"{400_000 + far_m},{5_000_000 + far_m}"
    return {"SEGMENTS": path, "START": "400400,5000400", "END": end, "HAZMAT": "true"}


def main() -> None:
    """Run both cases."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if data := real_data():
            route(data, folder, HAZMAT="true")
        large, small = (
            qgis_process("isorisk:safestroute", **grid(folder, count), OUTPUT=folder / "route.gpkg")
            for count in (1_000_000, 100_000)
        )
        compare("safestroute on 1,000,000 segments against 100,000", large, small, at_most=12)


if __name__ == "__main__":
    main()
