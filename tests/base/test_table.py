"""Tables in each format."""

import fastlife as fl

PLAN = fl.Group(20, fl.Progressive("(5, 0*8, 5)"))


def test_tables_keep_text_as_text():
    table = fl.study(fl.Exponential(), [1], {"=1+1|\\input{x}<b>": PLAN}, 10, rng=1).table().select("plan", "truth")
    assert table.to_csv() == "plan,truth\n'=1+1|\\input{x}<b>,1.0\n"
    assert r"| =1+1\|\\input{x}\<b\> | 1 |" in table.to_markdown()
    assert r"=1+1\textbar{}\textbackslash{}input\{x\}\textless{}b\textgreater{} & 1 \\" in table.to_latex()
    assert "&lt;b&gt;" in table.to_html()
    assert table.to_frame().loc[0, "truth"] == 1
