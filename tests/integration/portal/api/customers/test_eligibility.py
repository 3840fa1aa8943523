import pytest

PATH = "/api/v1/eligibility/"


def test_anyone_gets_verdicts_until_the_limit(client):
    def ask(body):
        return client.post(PATH, body, "application/json")

    small, large = (ask(f'{{"pv_kwp": {size}}}').json()["offers"]["dynamic-1to1"] for size in ("6.5", "60.1"))
    assert (small["eligible"], large["eligible"], large["reasons"]) == (None, False, ["pv_size"])
    assert "group" in small["missing"] and large["explanations"]["pv_size"]["pl"]
    assert [ask("{}").status_code for _ in range(19)] == [200] * 18 + [429]


@pytest.mark.parametrize(
    ("body", "cause"),
    [('{"grup": "G11"}', "did you mean group"), ("[]", "one JSON object"), ('{"group": "\\ud800"}', "a tariff group")],
)
def test_bad_answers_are_refused_with_their_cause(client, body, cause):
    response = client.post(PATH, body, "application/json")
    assert response.status_code == 400 and cause in response.json()["detail"]
