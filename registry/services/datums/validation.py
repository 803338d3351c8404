"""Holds a model against GNSS and levelling at the benchmarks of one datum. Nothing is stored. See docs/validating.md.

``validation_points.py`` gives the differences, ``geodesy/validation.py`` has their statistics, and
``validation_wording.py`` says in sentences what those mean.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader
from registry.formats.output import figures
from registry.geodesy import validation
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.validation import SigmaRatio, root_mean_square, scatter_of
from registry.messages import count_of
from registry.records.columns import Columns, object_column, take_rows
from registry.records.validation import SigmaVerdict, ValidationPoint, ValidationSummary
from registry.services.adjustments.flags import all_flags_in
from registry.services.computing.run_options import RunOptions
from registry.services.datums.lookup import require_datums
from registry.services.datums.validation_points import BenchmarkChoice, differences_at_benchmarks
from registry.services.datums.validation_wording import log_validation, subject_of
from registry.services.models.catalogue import catalogue_of, warn_of_needless_interpolation
from registry.services.output_files import draft_figure
from registry.terms import Interpolation, Method

_MAP_INCHES = 7.5


class ModelValidation:
    """Holds a model's differences at a datum's benchmarks, computed with the method that rounds nothing."""

    def __init__(self, reader: Reader, name: str, datum: str, options: RunOptions, choice: BenchmarkChoice) -> None:
        model = catalogue_of(reader).named(name)
        model.check_degree(options.max_degree)
        if not model.is_hybrid:
            _ = model.conventions  # This refuses a terrain model before any work is done.
        revision = require_datums(reader, [datum])
        options = replace(options.checked(reader), method=Method.RIGOROUS)
        warn_of_needless_interpolation([model], options.interpolation is not Interpolation.BILINEAR)
        found = differences_at_benchmarks(reader, model, options, revision, choice)

        self._model, self._degree, self._datum = model, model.degree_used(options.max_degree), revision["name"][0]
        self._points, self._places, self._skips = found.points, found.places, found.skips
        self._differences: Array = found.points["difference"]
        self._sigma: Array = np.hypot(*np.nan_to_num([found.points["model_sigma"], found.points["benchmark_sigma"]]))
        self._has_model_sigma: Mask = np.isfinite(found.points["model_sigma"]) & (self._sigma > 0)
        outliers = validation.find_outliers(self._places, self._differences, self._sigma)
        self._are_outliers_tested = outliers is not None
        self._is_outlier = np.zeros(len(self._differences), dtype=bool) if outliers is None else outliers
        self.summary = self._summarise()

    def _summarise(self) -> ValidationSummary:
        differences, points, is_tested = self._differences, self._points, self._has_model_sigma
        tilt = validation.fit_tilt(self._places, differences)
        ratio, ratio_of_rest = self._ratio(is_tested), self._ratio(is_tested & ~self._is_outlier)
        scatter, of_benchmarks = scatter_of(differences), root_mean_square(np.nan_to_num(points["benchmark_sigma"]))
        return ValidationSummary(
            model=self._model.name,
            version=self._model.version,
            max_degree=self._degree,
            hybrid=self._model.is_hybrid,
            datum=self._datum,
            count=len(differences),
            skipped=len(self._skips["station"]),
            mean=float(differences.mean()),
            std=_known(scatter),
            rms=root_mean_square(differences),
            min=float(differences.min()),
            max=float(differences.max()),
            tilt_north=tilt.north if tilt else None,
            tilt_north_sigma=tilt.north_sigma if tilt else None,
            tilt_east=tilt.east if tilt else None,
            tilt_east_sigma=tilt.east_sigma if tilt else None,
            tilt_significant=tilt.is_significant if tilt else None,
            std_after_tilt=tilt.scatter if tilt else None,
            outliers=int(self._is_outlier.sum()) if self._are_outliers_tested else None,
            std_without_outliers=scatter_of(differences[~self._is_outlier]) if self._are_outliers_tested else None,
            stated_sigma=_known(root_mean_square(points["model_sigma"][is_tested])),
            benchmark_sigma=of_benchmarks if np.isfinite(points["benchmark_sigma"]).any() else None,
            model_error=float(np.sqrt(scatter**2 - of_benchmarks**2)) if scatter > of_benchmarks else None,
            ratio=ratio.value if ratio else None,
            ratio_low=ratio.low if ratio else None,
            ratio_high=ratio.high if ratio else None,
            ratio_without_outliers=ratio_of_rest.value if ratio_of_rest else None,
            verdict=self._verdict(ratio).value,
            flags=all_flags_in(points["flags"]),
        )

    def _ratio(self, rows: Mask) -> SigmaRatio | None:
        return validation.sigma_ratio(self._differences[rows], self._sigma[rows])

    def _verdict(self, ratio: SigmaRatio | None) -> SigmaVerdict:
        if not self._has_model_sigma.any():
            return SigmaVerdict.NO_SIGMA
        if ratio is None:
            return SigmaVerdict.TOO_FEW_POINTS
        if ratio.low > 1:
            knows_benchmarks = self._points["states_both_sigmas"][self._has_model_sigma].all()
            return SigmaVerdict.TOO_SMALL if knows_benchmarks else SigmaVerdict.MAY_BE_TOO_SMALL
        return SigmaVerdict.TOO_LARGE if ratio.high < 1 else SigmaVerdict.FITS

    def _point_columns(self) -> Columns:
        """Return the columns of :class:`ValidationPoint`, for the points that have a difference."""
        differences, count = self._differences, len(self._differences)
        # Without the model's sigma at every point, the scatter stands in for all sigmas, as in a unification.
        sigma = self._sigma if self._has_model_sigma.all() else np.full(count, scatter_of(differences))
        return self._points | {
            "residual": differences - differences.mean(),
            "standardised": validation.standardised_residuals(differences, sigma),
            "outlier": object_column(self._is_outlier.tolist() if self._are_outliers_tested else [None] * count),
            "skipped": np.full(count, None, dtype=object),
        }

    def records(self) -> Iterator[ValidationPoint]:
        """Yield the points that have a difference in order of code, and then those that were skipped."""
        points = self._point_columns()
        for rows in bulk.chunks(np.arange(self.summary.count)):
            yield from ValidationPoint.from_columns(take_rows(points, rows))
        skips = dict.fromkeys(ValidationPoint.fields()) | {key: self._skips[key] for key in ("station", "skipped")}
        yield from ValidationPoint.from_columns(skips)

    def report(self) -> None:
        """Log what the statistics mean, and warn of outliers, flags and skipped points."""
        columns = self._point_columns() | {"outlier": self._is_outlier, "has_model_sigma": self._has_model_sigma}
        log_validation(self.summary, columns, self._skips)

    def draw(self, path: Path) -> None:
        """Draw a map of the differences less their mean, with rings around the outliers."""
        points, summary = self._point_columns(), self.summary
        marks = figures.Marks(points["station"], points["latitude"], points["longitude"], points["residual"])
        caption = [count_of(summary.count, "point"), f"mean {summary.mean:+z.3f} m"]
        if summary.std is not None:
            caption.append(f"std {summary.std:.3f} m")
        if summary.outliers:
            caption.append(f"{count_of(summary.outliers, 'outlier')} (ringed)")
        with draft_figure(path, _MAP_INCHES, _MAP_INCHES) as figure:
            axes = figure.add_subplot()
            box = figures.box_around(marks.latitude, marks.longitude)
            legend = "Height by the model − levelled height, less the mean (m)"
            figures.draw_map(axes, box, marks, legend, ringed=self._is_outlier)
            axes.set_title(f"{subject_of(summary)}\n{', '.join(caption)}")


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
