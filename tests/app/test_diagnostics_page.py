import numpy as np


def test_verdicts_and_each_kind_of_evidence(open_app, demo_fit):
    app = open_app("diagnostics", run=["PM", "BP"])
    found = demo_fit("PM").diagnostics
    assert app.text.count("Converged") == 2
    assert f"worst R-hat {found.max_rhat:.3f}" in app.text
    assert [len(figure["data"]) for figure in app.figures] == [2, 2]
    assert len(app.numbers("r-hat")) == len(found.table) + len(demo_fit("BP").diagnostics.table)

    app.set("view:evidence", "traces").set("view:quantity", "parameter:overreporting:0")
    assert "Not a part of: Poll alone (BP)" in app.text
    draws = demo_fit("PM").draws("overreporting")[:, 0]
    np.testing.assert_array_equal(app.numbers("traces")["value"], draws)
    app.set("view:quantity", "margin:gender:0")
    assert len(app.set("view:evidence", "ranks").figures[0]["data"]) == 8
    table = app.set("view:evidence", "divergences").numbers("divergences")
    assert table["diverging"].sum() == found.divergences + demo_fit("BP").diagnostics.divergences
