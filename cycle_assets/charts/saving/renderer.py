"""One drawing of a figure that gives both its SVG and its PNG."""

import copy
import io
from functools import partial
from typing import Any, cast

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedPath

from cycle_assets.charts.saving.raster import Raster, png

POINTS_PER_INCH = 72


class TwinRenderer(RendererBase):
    """Takes strokes in points, and passes each to an SVG as it is and to a raster enlarged.

    Most of a drawing's time goes on working out the strokes, and that is then done once.
    """

    def __init__(self, inches: tuple[float, float], dpi: float) -> None:
        super().__init__()
        self.width, self.height = (POINTS_PER_INCH * side for side in inches)
        self._zoom, self._text = dpi / POINTS_PER_INCH, io.StringIO()
        self._svg = cast(Any, RendererSVG)(
            self.width, self.height, self._text, image_dpi=dpi, metadata={"Date": None}
        )
        self._blank_raster: Any = partial(Raster, int(inches[0] * dpi), int(inches[1] * dpi), dpi)
        self._raster = self._blank_raster()
        self._inset: Any = None
        """While an artist is to be an image inside the SVG, this takes the SVG's strokes."""

    def finish(self) -> dict[str, bytes]:
        """Each file's content, by its suffix."""
        self._svg.finalize()
        return {".svg": self._text.getvalue().encode(), ".png": png(self._raster)}

    def _enlarged(self, item: Any) -> Any:
        """In pixels, if it is a transform or holds a clip."""
        if isinstance(item, Transform):
            return Affine2D(item.get_matrix() * [[self._zoom], [self._zoom], [1]])
        if not isinstance(item, GraphicsContextBase):
            return item
        context = copy.copy(item)
        if (box := item.get_clip_rectangle()) is not None:
            context.set_clip_rectangle(Bbox(box.get_points() * self._zoom))
        outline, transform = cast(Any, item.get_clip_path())
        if outline is not None:
            context.set_clip_path(TransformedPath(outline, self._enlarged(transform)))
        return context

    def _pass_on(self, stroke: str, points: Any, pixels: Any, **options: Any) -> None:
        getattr(self._raster, stroke)(*pixels, **options)
        if self._inset:
            getattr(self._inset, stroke)(*pixels, **options)
        else:
            getattr(self._svg, stroke)(*points, **options)

    def _shape(self, stroke: str, *arguments: Any, **options: Any) -> None:
        self._pass_on(stroke, arguments, [self._enlarged(each) for each in arguments], **options)

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        self._shape("draw_path", gc, path, transform, rgbFace)

    def draw_markers(self, *arguments: Any, **options: Any) -> None:
        self._shape("draw_markers", *arguments, **options)

    def draw_path_collection(self, *arguments: Any, **options: Any) -> None:
        self._shape("draw_path_collection", *arguments, **options)

    def draw_quad_mesh(self, *arguments: Any, **options: Any) -> None:
        self._shape("draw_quad_mesh", *arguments, **options)

    def draw_gouraud_triangles(self, *arguments: Any, **options: Any) -> None:
        self._shape("draw_gouraud_triangles", *arguments, **options)

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        pixels = self._enlarged(gc), x * self._zoom, y * self._zoom, im
        self._pass_on("draw_image", (gc, x, y, im), pixels)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: FontProperties, angle: float,
        ismath: Any = False, mtext: Any = None,
    ) -> None:  # fmt: skip
        from_top = self._raster.height - (self.height - y) * self._zoom
        pixels = self._enlarged(gc), x * self._zoom, from_top, s, prop, angle
        self._pass_on("draw_text", (gc, x, y, s, prop, angle), pixels, ismath=ismath, mtext=mtext)

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        width, height, descent = self._raster.get_text_width_height_descent(s, prop, ismath)
        return width / self._zoom, height / self._zoom, descent / self._zoom

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height

    def get_image_magnification(self) -> float:
        return self._zoom

    def open_group(self, s: str, gid: Any = None) -> None:
        if not self._inset:
            self._svg.open_group(s, gid)

    def close_group(self, s: str) -> None:
        if not self._inset:
            self._svg.close_group(s)

    def start_rasterizing(self) -> None:
        self._inset = self._blank_raster()

    def stop_rasterizing(self) -> None:
        upwards, self._inset = np.asarray(self._inset.buffer_rgba())[::-1], None
        rows, columns = (np.flatnonzero(upwards[..., 3].any(axis=axis)) for axis in (1, 0))
        if len(rows):
            inked = upwards[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            self._svg.draw_image(
                self.new_gc(), columns[0] / self._zoom, rows[0] / self._zoom, inked
            )
