"""Reads back what `scope` writes."""
import csv
import io
import re
import xml.etree.ElementTree as tree

import numpy

SVG = "{http://www.w3.org/2000/svg}"


def table(text):
    """The headings, and an array of the columns."""
    headings, *rows = csv.reader(io.StringIO(text))
    return headings, numpy.array([[float(cell or "nan") for cell in row] for row in rows]).T


def texts(path):
    return [element.text for element in tree.parse(path).iter(f"{SVG}text")]


def curves(path):
    """Each curve's x and y as a person reads them off the plot: by the grid and its labels."""
    def of_class(parent, *names):
        return [element for element in parent.iter() if element.get("class") in names]

    def points(element):
        return numpy.array(re.findall(r"[ML](\S+) ([^\sML]+)", element.get("d")), float)

    def reader(pixels, labels):
        return numpy.poly1d(numpy.polyfit(pixels, [float(label.text) for label in labels], 1))

    root = tree.parse(path).getroot()
    found = []
    for lane in of_class(root, "lane"):
        grid = [points(line) for line in of_class(lane, "grid", "zero")]
        x = reader([a[0] for a, b in grid if a[0] == b[0]], of_class(root, "x"))
        y = reader([a[1] for a, b in grid if a[1] == b[1]], of_class(lane, "y"))
        found += [(x(xy[:, 0]), y(xy[:, 1])) for xy in map(points, of_class(lane, "curve"))]
    return found
