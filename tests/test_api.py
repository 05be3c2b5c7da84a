import pytest

import taxitrace
from support.lakes import AIRPORT, Project


def test_the_functions_give_the_figures_of_the_lake(tmp_path):
    project = Project(tmp_path)
    tracks = project.deliver()
    project.run(tracks)
    airport = taxitrace.load_airport(tmp_path / "layout.geojson")
    seen = taxitrace.extract_movements(str(tracks), airport)
    tables = seen | taxitrace.plan_traffic(seen, airport, config=project.config)
    lake = taxitrace.open_lake(project.store.root)
    for name in ("movements", "plans"):
        assert len(tables[name]) >= 6
        assert sorted(tables[name].rows()) == sorted(lake.table(name).select(tables[name].columns).rows())


def test_mistakes_are_user_errors(tmp_path):
    with pytest.raises(taxitrace.UserError, match=r"missing\.csv"):
        taxitrace.extract_movements(tmp_path / "missing.csv", AIRPORT)
    with pytest.raises(taxitrace.UserError, match="needs the tables movements"):
        taxitrace.plan_traffic({}, AIRPORT)
    seen = taxitrace.extract_movements(Project(tmp_path).deliver(), AIRPORT)
    with pytest.raises(taxitrace.UserError, match="planer"):
        taxitrace.plan_traffic(seen, AIRPORT, planer="milp")
