"""One lease of 2 by 1 km, as users bring it."""

import json
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

from surrogate.errors import InputError
from surrogate.farm.layout import located, make_layout
from surrogate.io import read_layout
from surrogate.io.sites.areas import read_area
from surrogate.io.unread import collected

EAST, NORTH = np.add([[0, 2000, 2000, 0, 0], [0, 0, 1000, 1000, 0]], [[500_000], [6_100_000]])
LEASE = shapely.Polygon(np.column_stack([EAST, NORTH]))
BARE = make_layout([500_500, 501_500], [6_100_500] * 2, 100)
FARM = located(BARE, "EPSG:32632")
TO_DEGREES = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform
LON, LAT = TO_DEGREES(EAST, NORTH)


def rows(east, north, form="{},{}\n"):
    return "".join(map(form.format, east, north))


def geojson(kind, coordinates, **more):
    feature = {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}}
    return json.dumps({"type": "FeatureCollection", "features": [feature], **more})


def kml(shape):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark>{shape}</Placemark></kml>'


RING = f"<coordinates>{rows(LON, LAT, '{}, {},0 ')}</coordinates>"
FILES = {
    "plain.csv": "x,y\n" + rows(EAST[:4], NORTH[:4]),
    "corners.csv": "Name;Easting [km];Northing [km]\n"
    + "".join(f"P{at};{EAST[at] / 1000};{NORTH[at] / 1000}\n" for at in range(4)),
    "degrees.csv": "latitude,longitude\n" + rows(LAT, LON),
    "bare.txt": rows(EAST, NORTH, "{},0\t{},0\n"),
    "qgis.csv": f'WKT,id\n"{shapely.MultiPolygon([LEASE]).wkt}",1\n',
    "a.geojson": geojson("Polygon", [np.column_stack([LON, LAT]).tolist()]),
    "metres.geojson": geojson("MultiPolygon", [[np.column_stack([EAST, NORTH]).tolist()]]),
    "line.kml": kml(f"<LineString>{RING}</LineString>"),
    "a.kml": kml(
        f"<MultiGeometry><Polygon><outerBoundaryIs><LinearRing>{RING}</LinearRing>"
        "</outerBoundaryIs></Polygon></MultiGeometry>"
    ),
    "site.yaml": f"boundaries: {{polygons: [{{x: {EAST.tolist()}, y: {NORTH.tolist()}}}]}}",
}


@pytest.fixture
def read(tmp_path):
    def area(name, text, layout=FARM, **keys):
        (tmp_path / name).write_text(text)
        return read_area(tmp_path / name, layout, **keys)

    return area


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_lease(read, name):
    assert read(name, FILES[name]).hausdorff_distance(LEASE) < 0.2


def test_a_shapefile_keeps_its_hole_and_its_system(tmp_path):
    shapefile = pytest.importorskip("shapefile")
    hole = shapely.box(500_100, 6_100_100, 500_200, 6_100_200)
    with shapefile.Writer(tmp_path / "lease") as file:
        file.field("id")
        rings = (LEASE.exterior.reverse(), hole.exterior)
        file.poly([np.transpose(TO_DEGREES(*ring.xy)).tolist() for ring in rings])
        file.record("1")
    (tmp_path / "lease.prj").write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
    assert read_area(tmp_path / "lease.shp", FARM).area == pytest.approx(2e6 - 1e4, rel=2e-4)


def test_the_layouts_own_coordinates_hold_for_a_file_without_any(read, tmp_path):
    (tmp_path / "farm.csv").write_text("lon,lat\n" + rows(*TO_DEGREES(BARE.x, BARE.y)))
    farm = read_layout(tmp_path / "farm.csv")
    for found in (
        read("a.csv", "x,y\n" + rows(LON, LAT), farm),
        read("a.csv", FILES["plain.csv"], farm, crs="EPSG:32632"),
    ):
        assert found.exterior.distance(shapely.Point(farm.x[0], farm.y[0])) == pytest.approx(
            500 / 0.9996, abs=0.2
        )
    with pytest.raises(InputError, match="does not state its coordinate system"):
        read("a.csv", FILES["plain.csv"], farm)
    with pytest.raises(InputError, match="is in degrees.*crs"):
        read("a.kml", FILES["a.kml"], BARE)
    in_feet = read("a.csv", "x,y\n0,0\n1000,0\n0,1000\n", replace(BARE, unit=0.3048))
    assert in_feet.area == pytest.approx(304.8**2 / 2)


def test_several_polygons_by_name_or_by_closing(read):
    second = EAST + 3000
    named = "zone,x,y\n" + rows(EAST[:4], NORTH, "A,{},{}\n") + rows(second[:4], NORTH, "B,{},{}\n")
    assert read("a.csv", named).area == 4e6
    assert read("a.csv", "x,y\n" + rows(EAST, NORTH) + rows(second, NORTH)).area == 4e6


def test_houses_and_roads_need_a_distance(read):
    house, road = geojson("Point", [LON[0], LAT[0]]), "LINESTRING (0 0, 1000 0)"
    found = read("a.geojson", house, margin=500, is_zone=True)
    assert 499.999 < found.exterior.distance(shapely.Point(EAST[0], NORTH[0])) < 500.2
    area = read("a.wkt", road, BARE, margin=100, is_zone=True).area
    assert area == pytest.approx(2e5 + np.pi * 1e4, rel=1e-3)
    with pytest.raises(InputError, match="exclude nothing"):
        read("a.geojson", house, is_zone=True)
    with collected() as told:
        read("a.wkt", f"{LEASE.wkt}\n{road}")
    assert "not used: LineString" in told[0]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "x,y\n0,0\n900,900\n900,0\n0,900\n", r"crosses itself at \(450, 450\)"),
        ("a.csv", "x,y\n0,0\n900,900\n", "three corners"),
        ("a.csv", "x,y\n", "three corners|no "),
        ("a.csv", "x,y\n0,0\n500,0\n900,0\n", "no area"),
        ("a.csv", "a,b\n0,0\n500,0\n900,50\n", "needs the columns"),
        ("a.txt", "0 0\nnan 5\n900 50\n", "no number"),
        ("a.geojson", geojson("Point", [9, 55]), "has no polygon"),
        ("a.geojson", geojson("Polygon", [9, 55]), "feature 1 is faulty"),
        ("a.wkt", f"{LEASE.wkt}\nPOLYGON ((0 0, 9 x, 0 9, 0 0))", "cut off"),
        ("a.yaml", "name: a", "lacks boundaries"),
    ],
)
def test_a_bad_boundary_is_named(read, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(name, text)
