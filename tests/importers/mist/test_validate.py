from sbmlmicro import validate


def test_every_project_of_a_zip_is_validated(shared):
    result = validate(shared / "mist-projects/Testing.zip")
    assert result.ok
    assert any("1100" in f"{problem.where} {problem.message}" for problem in result.problems)
