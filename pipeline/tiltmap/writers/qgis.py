"""QGIS styles. QGIS loads a `.qml` that has the name of a raster, and lies beside it."""

from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from tiltmap.writers.colours import ColourScale
from tiltmap.writers.labels import unit_label


def save_style(path: Path, scale: ColourScale, units: str) -> None:
    """Show the first band in the classes of `scale`, with a legend in `units`."""
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        alphaBand="-1",
        classificationMin=str(scale.low),
        classificationMax=str(scale.high),
    )
    # Limits of "None" mark the classes as set by hand, not fitted to the band's own range.
    SubElement(SubElement(renderer, "minMaxOrigin"), "limits").text = "None"
    shader = SubElement(
        SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0"
    )
    unit = unit_label(units)
    suffix = unit if unit in ("", "°", "%") else f" {unit}"
    for top, colour, label in _compass_classes(scale) if scale.compass else _classes(scale):
        SubElement(shader, "item", value=str(top), color=colour, alpha="255", label=label + suffix)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _classes(scale: ColourScale) -> list[tuple[float, str, str]]:
    """Each class's upper limit, colour and label. Both ends are open, to hold every value."""
    inner = scale.levels[1:-1]
    labels = scale.names or [
        f"up to {scale.label(inner[0])}",
        *(f"{scale.label(low)} to {scale.label(high)}" for low, high in pairwise(inner)),
        f"over {scale.label(inner[-1])}",
    ]
    return list(zip([*inner, float("inf")], scale.palette(), labels, strict=True))


def _compass_classes(scale: ColourScale) -> list[tuple[float, str, str]]:
    """The classes in the order of the stored directions, 0 to 360. One may lie across north."""
    classes = []
    for (low, high), colour in zip(pairwise(scale.levels), scale.palette(), strict=True):
        label = f"{scale.label(low)} to {scale.label(high)}"
        classes.append((high % 360 or 360, colour, label))
        if low < 0 < high:
            classes.append((360, colour, label))
    *lower, (_, colour, label) = sorted(classes)
    return [*lower, (float("inf"), colour, label)]
