"""SED-ML on a model whose solution is known."""

import numpy as np
import pytest

from sbmlmicro import InputError, LimitError, SbmlmicroWarning, UnsupportedError, simulate
from tests.archives.run.samples import (
    DECAY,
    MATH,
    ROOT,
    TWICE,
    K,
    S,
    U,
    generator,
    pack,
    repeat,
    sedml,
    set_value,
)

TIMES = np.arange(3.0)
MEAN, SD = (f'dimensionTerm="KISAO:0000{term}"' for term in (841, 842))


def decay(k=0.5, first=10, times=TIMES):
    return first * np.exp(-np.multiply.outer(k, times)).ravel()


def over(task):
    return f'<listOfAppliedDimensions><appliedDimension target="{task}"/></listOfAppliedDimensions>'


def variable(id, target):
    return f'<listOfVariables><variable id="{id}" target="{target}"/></listOfVariables>'


@pytest.fixture
def report(tmp_path):
    return lambda text, files=(): simulate(pack(tmp_path, text, files)).reports["a.sedml/out"]


def test_a_stochastic_task_fires_molecules_where_the_model_is_in_moles(report):
    """The same 20 molecules, with the same draws."""
    one = 1 / 6.02214076e23
    in_moles = DECAY.replace('id="decay"', 'id="decay" substanceUnits="mole"')
    in_moles = in_moles.replace('size="2"', f'size="{2 * one}"')
    counted = report(sedml(kisao=29))["S"]
    assert counted[-1] < counted[0]
    assert report(sedml(kisao=29), {"decay.xml": in_moles})["S"] == pytest.approx(counted)


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_what_a_variable_can_record(report):
    top = '<apply><csymbol definitionURL="http://sed-ml.org/#max">max</csymbol><ci>v</ci></apply>'
    table = report(
        sedml(
            S=generator("S"),
            amount=generator("amount", more='symbol="KISAO:0000836"'),
            flux=generator("flux", f"{ROOT}/sbml:listOfReactions/sbml:reaction[1]"),
            local=generator("local", U),
            share=generator("share", math=f"<apply><divide/><ci>v</ci>{top}</apply>"),
        )
    )
    expected = [TIMES, decay(), 2 * decay(), decay(), [1, 1, 1], decay(first=1)]
    close(list(table.columns.values()), expected)


def test_a_later_start_shifts_the_clock_unless_the_math_reads_it(report):
    times = 'initialTime="5" outputStartTime="6" outputEndTime="8"'
    text = sedml().replace('initialTime="0" outputStartTime="0" outputEndTime="2"', times)
    close(list(report(text).columns.values()), [TIMES + 6, decay(times=TIMES + 1)])
    clock = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
    with pytest.raises(UnsupportedError, match="`initialTime` other than 0"):
        report(text, {"decay.xml": DECAY.replace("<ci>u</ci>", clock)})


NEW_K = '<newXML><parameter id="k" value="3" constant="true"/></newXML>'


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (f'<changeAttribute target="{K}/@value" newValue="2"/>', decay(2)),
        (f'<changeAttribute target="{U}/@value" newValue="4"/>', decay(2)),
        (f'<changeAttribute target="{S}" newValue="3"/>', decay(first=3)),
        (
            f'<computeChange target="{S}" symbol="KISAO:0000836">{MATH.format("<cn>3</cn>")}'
            "</computeChange>",
            decay(first=1.5),
        ),
        (
            f'<computeChange target="{K}">{variable("v", TWICE)}{MATH.format("<ci>v</ci>")}'
            "</computeChange>",
            decay(1),
        ),
        (f'<changeXML target="{K}">{NEW_K}</changeXML>', decay(3)),
        (
            f'<removeXML target="{K}"/><addXML target="{ROOT}/sbml:listOfParameters">{NEW_K}'
            "</addXML>",
            decay(3),
        ),
    ],
    ids=range(7),
)
def test_changes(report, change, expected):
    close(report(sedml(change))["S"], expected)


def test_a_model_made_from_another_leaves_it_alone(report):
    models = f"""<model id="fast" source="#m"><listOfChanges>
      <changeAttribute target="{K}/@value" newValue="2"/></listOfChanges></model>"""
    tasks = '<task id="t2" modelReference="fast" simulationReference="s"/>'
    change = f'<changeAttribute target="{S}/@initialConcentration" newValue="4"/>'
    text = sedml(change, tasks, models=models, a=generator("a"), b=generator("b", task="t2"))
    close(list(report(text).columns.values())[1:], [decay(0.5, 4), decay(2, 4)])


def test_only_a_change_to_the_element_beats_its_initial_assignment(report):
    files = {"decay.xml": DECAY.replace('id="twice"', 'id="twice" value="0"')}
    change, column = '<changeAttribute target="{}" newValue="7"/>', generator("x", TWICE)
    assert report(sedml(change.format(TWICE), x=column), files)["x"][0] == 7
    with pytest.warns(SbmlmicroWarning, match="no effect: an `initialAssignment` sets `twice`"):
        assert report(sedml(change.format(f"{TWICE}/@value"), x=column), files)["x"][0] == 1


@pytest.mark.parametrize(
    ("ranges", "rates"),
    [
        ('<uniformRange id="r" start="1" end="0" numberOfPoints="2" type="linear"/>', [1, 0.5, 0]),
        (
            '<uniformRange id="r" start="0.01" end="1" numberOfSteps="2" type="log"/>',
            [0.01, 0.1, 1],
        ),
        (
            f'<functionalRange id="r" range="i">{MATH.format("<apply><exp/><ci>i</ci></apply>")}'
            '</functionalRange><vectorRange id="i"><value>0</value><value>-1</value></vectorRange>',
            [1, 1 / np.e],
        ),
    ],
    ids=["linear", "log", "functional"],
)
def test_scans(report, ranges, rates):
    table = report(sedml(tasks=repeat(ranges=ranges, changes=set_value()), task="rt"))
    close(table["S"], decay(rates))
    assert table["run"].tolist() == np.repeat(range(len(rates)), 3).tolist()


def test_each_iteration_changes_the_original_model(report):
    scaled = set_value(K, "<apply><times/><ci>r</ci><ci>v</ci></apply>", variable("v", K))
    ranges = '<vectorRange id="r"><value>3</value><value>2</value></vectorRange>'
    close(report(sedml(tasks=repeat("rt", ranges, scaled), task="rt"))["S"], decay([1.5, 1]))


def test_a_scan_within_a_scan_and_reductions_over_each(tmp_path):
    tasks = repeat("inner", changes=set_value())
    tasks += repeat("outer", None, set_value(S, "<ci>q</ci>"), "inner", range="q")
    reduced = {
        "a": generator("a", task="outer", more=MEAN, inside=over("inner")),
        "b": generator("b", task="outer", more=MEAN, inside=over("t")),
        "c": generator("c", task="outer", more=SD),
    }
    text = sedml(tasks=tasks, S=generator("S", task="outer"), **reduced)
    found = simulate(pack(tmp_path, text)).outcomes["a.sedml"].generated
    whole = np.reshape([decay([1, 2], first) for first in (1, 2)], (2, 2, 3))
    close(found["S"], whole.reshape(2, 1, 2, 1, 3))
    close(found["a"], whole.mean(axis=1))
    close(found["b"], whole.mean(axis=2))
    close(found["c"], whole.std(ddof=1))


def test_concatenated_runs_are_one(report):
    tasks = repeat(changes=set_value(), more='resetModel="true" concatenate="true"')
    table = report(sedml(tasks=tasks, task="rt"))
    assert "run" not in table.columns
    close(table["S"], decay([1, 2]))


def test_subtasks_run_in_their_order_and_on_their_own_models(report):
    tasks = '<task id="t2" modelReference="m2" simulationReference="s"/>' + repeat(
        changes=set_value()
    ).replace('<subTask task="t"/>', '<subTask task="t" order="2"/><subTask task="t2" order="1"/>')
    text = sedml(tasks=tasks, task="rt", models='<model id="m2" source="decay.xml"/>')
    close(report(text)["S"], decay([0.5, 1, 0.5, 2]))


def test_random_runs_are_independent_and_follow_the_seed(report):
    ranges = '<uniformRange id="r" start="0" end="1" numberOfSteps="199" type="linear"/>'

    def survivors(seed):
        text = sedml(tasks=repeat(ranges=ranges), task="rt", kisao=29, settings={488: seed, 498: 2})
        return 2 * report(text).where(time=2)["S"]

    counts, p = survivors(1), np.exp(-1)
    variance = 20 * p * (1 - p)
    assert len(counts) == 400
    assert counts.mean() == pytest.approx(20 * p, abs=5 * np.sqrt(variance / 400))
    assert counts.var() == pytest.approx(variance, rel=0.35)
    assert (survivors(1) == counts).all() and (survivors(2) != counts).any()


def test_two_tasks_without_a_seed_do_not_share_their_draws(report):
    tasks = '<task id="t2" modelReference="m" simulationReference="s"/>'
    columns = {"a": generator("a"), "b": generator("b", task="t2")}
    table = report(sedml(tasks=tasks, kisao=29, settings={498: 10}, **columns))
    assert (table["a"] != table["b"]).any()


@pytest.mark.parametrize(("term", "name"), [(39, "tau-leaping"), (352, "a hybrid method")])
def test_leaps_are_taken_with_the_epsilon_that_is_asked_for(tmp_path, report, term, name):
    many = f'<changeAttribute target="{S}/@initialConcentration" newValue="5e11"/>'
    assert f"{name} (KISAO:{term:07})" in str(simulate(pack(tmp_path, sedml(many, kisao=term))))
    rough, fine = (
        report(sedml(many, kisao=term, settings={228: epsilon}))["S"][-1] for epsilon in (0.1, 1e-3)
    )
    assert rough != fine == pytest.approx(5e11 / np.e, rel=1e-5)


def test_an_epsilon_that_goes_unused_is_said(tmp_path):
    path = pack(tmp_path, sedml(kisao=29, settings={228: 0.1}))
    assert "not used: tau-leaping epsilon" in str(simulate(path))


def test_a_substitution_is_said_and_can_be_forbidden(tmp_path, monkeypatch):
    path = pack(tmp_path, sedml(kisao=32, settings={483: 0.1}))
    with pytest.warns(SbmlmicroWarning, match="CVODE .* in place of fourth-order Runge-Kutta"):
        assert "not used: step size" in str(simulate(path))
    monkeypatch.setenv("ALGORITHM_SUBSTITUTION_POLICY", "NONE")
    with pytest.raises(UnsupportedError, match="KISAO:0000032"):
        simulate(path)


def test_the_published_archive(shared):
    with pytest.warns(SbmlmicroWarning) as warned:
        result = simulate(shared / "published/Disease.omex")
    assert "was taken for cell 0 of the array `Dead`" in str(warned[-1].message)
    (outcome,) = result.outcomes.values()
    assert [task.runs for task in outcome.tasks.values()] == [100] * 5
    dead = outcome.generated["Example2_Dead_0_2_dg"]
    assert dead.shape == (100, 102) and (np.diff(dead) >= 0).all() and not dead[:, 0].any()
    chain = np.array([[0.79, 0.2, 0.01], [0.1, 0.6, 0.3], [0, 0, 1]])
    assert dead[:, -1].mean() == pytest.approx(np.linalg.matrix_power(chain, 10)[0, 2], abs=0.2)
    assert result.plot().axes[0].get_title() == "Example2 simulation results"


SAME_MODEL = repeat().replace("</listOfSubTasks>", '<subTask task="t"/></listOfSubTasks>')
DRAW = '<apply><csymbol definitionURL="http://sed-ml.org/functions/#normal"/><cn>0</cn></apply>'


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (sedml().replace("uniformTimeCourse", "steadyState"), "`steadyState`"),
        (sedml().replace("language:sbml", "language:cellml"), "cellml"),
        (sedml().replace('"decay.xml"', '"urn:miriam:biomodels.db:X"'), "outside the archive"),
        (sedml().replace("<listOfTasks>", "<listOfRuns/><listOfTasks>"), "`listOfRuns`"),
        (sedml(outputs='<plot3D id="p"/>'), "`plot3D`"),
        (sedml(tasks='<parameterEstimationTask id="p"/>'), "`parameterEstimationTask`"),
        (sedml(tasks=repeat(more='resetModel="false"')), 'resetModel="false"'),
        (sedml(tasks=SAME_MODEL), "a second subtask on the same model"),
        (sedml(tasks=repeat(ranges='<dataRange id="r"/>')), "`dataRange`"),
        (sedml(kisao=437), "KISAO:0000437"),
        (sedml(kisao=491), "discrete event simulation"),
        (sedml(settings={534: "loss"}), "KISAO:0000534"),
        (sedml(x=generator("x", more='term="KISAO:0000834"')), "KISAO:0000834"),
        (sedml(x=generator("x", more='symbol2="KISAO:0000832"')), "`symbol2`"),
        (sedml(x=generator("x", math=DRAW)), "#normal"),
        (sedml(x=generator("x", math="<apply><max/><ci>v</ci></apply>")), "`max` of one"),
        (sedml(x=generator("x", f"{S}/@initialConcentration")), "`initialConcentration`"),
        (sedml(x=generator("x", "//*[count(//*) > 1]")), "XPath"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_is_not_supported_is_refused_by_name(report, text, named):
    with pytest.raises(UnsupportedError) as caught:
        report(text)
    assert named in caught.value.message
    assert caught.value.where.file.endswith("!a.sedml") and caught.value.where.line


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sedml(task="tt"), "no task `tt` .archive.\n.*did you mean `t`"),
        (sedml(tasks=repeat(task="rt")), "defined by each other"),
        (sedml(x=generator("x", S.replace("'S'", "'Z'"))), "selects nothing"),
        (sedml(x=generator("x", f"{ROOT}/sbml:listOfParameters/*")), "selects 2 elements"),
        (sedml(x=generator("x", math="<ci>w</ci>")), "uses `w`"),
        (sedml(x=generator("x", more=MEAN, inside=over("rt"))), "no dimension `rt`"),
        (sedml(f'<changeAttribute target="{S}/@initialAmount" newValue="1"/>'), "selects nothing"),
        (sedml().replace('EndTime="2"', 'EndTime="2,5"'), "not `2,5`"),
    ],
    ids=range(8),
)
def test_mistakes(report, text, message):
    with pytest.raises(InputError, match=rf"a\.sedml:\d+: .*{message}"):
        report(text)


def test_math_does_not_guess_how_dimensions_line_up(report):
    second = f'<variable id="w" target="{S}" taskReference="rt"/></listOfVariables>'
    both = generator("x", math="<apply><plus/><ci>v</ci><ci>w</ci></apply>")
    with pytest.raises(InputError, match=r"`v` is \[3\], `w` is \[2, 1, 3\]"):
        report(sedml(tasks=repeat(), x=both.replace("</listOfVariables>", second)))


def test_runs_are_counted_before_any_is_made(report):
    ranges = '<uniformRange id="r" start="0" end="1" numberOfSteps="9999" type="linear"/>'
    with pytest.raises(LimitError, match="`outer` is more than 1,000,000 runs"):
        report(sedml(tasks=repeat("inner", ranges) + repeat("outer", ranges, task="inner")))
