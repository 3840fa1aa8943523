from django.urls import reverse


def test_a_public_form_counts_the_visitor_behind_the_proxy_and_not_what_they_claim(client, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1

    def post(forwarded):
        return client.post(reverse("ask_for_code"), headers={"x-forwarded-for": forwarded})

    assert [post(f"198.51.100.{n}, 192.0.2.1").status_code for n in range(11)] == [200] * 10 + [429]
    assert "Zbyt wiele prób" in post("192.0.2.1").text
    assert post("192.0.2.2").status_code == client.get(reverse("ask_for_code")).status_code == 200


def test_an_action_with_no_rate_of_its_own_has_the_default(client):
    answers = [client.get(reverse("activate", args=["1-guess"])).status_code for _ in range(21)]
    assert answers == [410] * 20 + [429]
