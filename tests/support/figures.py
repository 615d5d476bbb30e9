"""Reading a page of figures as its reader would."""

import re

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from PIL import Image
from pyproj import Transformer

from tiltmap.geography.shapes import Overlays
from tiltmap.settings.writing import WriteSettings
from tiltmap.writers.figures.drawing import CachedGroup, Group, Label
from tiltmap.writers.figures.style import DPI
from tiltmap.writers.figures.writer import drawing_figures

NO_OVERLAYS = Overlays()


def draw(result, folder, overlays=NO_OVERLAYS, **settings):
    with drawing_figures(result, folder, overlays, WriteSettings(**settings)):
        pass


def labels_in(marks):
    for mark in marks:
        if isinstance(mark, Label):
            yield mark
        elif isinstance(mark, Group | CachedGroup):
            yield from labels_in(mark.marks)


def words_of(page):
    texts = [label.text for label in labels_in(page.marks)]
    return " ".join(texts + [text.get_text() for text in page.figure.findobj(Text)])


def english_in(text):
    """Its Latin words, less the names of data, files and licences."""
    names = (
        "NASA GLDAS MERRA Blue Marble SoDa turbidity Natural Earth GeoNames CC BY via PVCZ Karin"
        " et al Gelaro GSEE Remund tiltmap nc PVGIS"
    )
    return set(re.findall("[A-Za-z]{2,}", text)) - set(names.split())


def maps_of(marks, x=0.0, y=0.0):
    """Each map's group, with the place of its corner on the page in inches."""
    for mark in marks:
        if isinstance(mark, Group) and mark.size:
            yield mark, x + mark.x, y + mark.y
        elif isinstance(mark, Group):
            yield from maps_of(mark.marks, x + mark.x, y + mark.y)


class PrintedMap:
    """One map of a saved page, by its pixels and its labels."""

    def __init__(self, page, path, basemap, number=0):
        self.group, self.left, self.top = list(maps_of(page.marks))[number]
        self.pixels = np.asarray(Image.open(path).convert("RGB"))
        self.labels = list(labels_in(self.group.marks))
        self.extent = basemap.view.extent
        self.project = Transformer.from_crs(4326, basemap.view.projection, always_xy=True).transform

    def degrees(self, x, y):
        (left, bottom, right, top), (width, height) = self.extent, self.group.size
        point = left + x / width * (right - left), top - y / height * (top - bottom)
        return self.project(*point, direction="INVERSE")[::-1]

    def patch(self, lat, lon, reach):
        (left, bottom, right, top), (width, height) = self.extent, self.group.size
        east, north = self.project(lon, lat)
        x = int(DPI * (self.left + width * (east - left) / (right - left)))
        y = int(DPI * (self.top + height * (top - north) / (top - bottom)))
        return self.pixels[y - reach : y + reach + 1, x - reach : x + reach + 1].reshape(-1, 3)

    def colour_at(self, lat, lon):
        """The commonest colour close by, which passes over lines and letters."""
        colours, counts = np.unique(self.patch(lat, lon, 12), axis=0, return_counts=True)
        return colours[counts.argmax()] / 255

    def class_at(self, lat, lon, palette, reach=0):
        """The commonest of the palette's colours there, or None if something covers them."""
        colours = np.array([to_rgb(colour) for colour in palette]) * 255
        counts = (np.abs(self.patch(lat, lon, reach)[:, None] - colours).max(axis=2) < 0.6).sum(0)
        return int(counts.argmax()) if counts.any() else None
