import base64
import re

import zoo
from zoo.simulate.cohort import write_stroke

TEXT = "<script>alert(1)</script> $\\frac{$"


def test_the_page_is_self_contained_and_users_text_stays_text(tmp_path):
    files = write_stroke(tmp_path, 0, 0.5, "left")
    files["left"] = files["left"].rename(tmp_path / "<img src=x>.zip")
    changes = {"name": TEXT, "labels": ["ok", TEXT], "alert_label": TEXT, "provenance": {"trained_on": TEXT}}
    model = zoo.load("fcn", pretrained=False, threshold=0)
    model.spec = model.spec.replace(**changes)
    result = model.predict(zoo.read(**files))

    page = zoo.write_report(result, tmp_path / "report.html").read_text()

    assert "<script" not in page and "&lt;script&gt;" in page and "&lt;img src=x&gt;.zip" in page
    assert "Alert at 27 min" in page and "left side" in page and "not a medical device" in page
    assert str(tmp_path) not in page and "http://" not in page and "https://" not in page
    (picture,) = re.findall(r'src="data:image/png;base64,([^"]+)"', page)
    assert base64.b64decode(picture).startswith(b"\x89PNG")
