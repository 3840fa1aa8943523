"""With no Redis, `bilans serve` itself carries out a run that was only started, as the admin starts one."""

from email import message_from_bytes, policy

from tests.journeys.book import THROUGH, attached_pdf_text, import_october


def test_a_started_run_ends_in_a_mail_that_links_to_this_server(installation):
    import_october(installation.set_up())
    address = installation.serve()

    installation.python(f"""
        from datetime import date
        from django.utils import timezone
        from billing.settlement.work import start_run
        start_run(through=date.fromisoformat("{THROUGH}"), by="staff@example.com", now=timezone.now())
    """)

    [file] = installation.processes[-1].wait_until(lambda: list(installation.home.glob("mail/*.eml")))
    mail = message_from_bytes(file.read_bytes(), policy=policy.default)
    assert address in mail.get_body("plain").get_content()
    assert "Żaneta Próbna" in attached_pdf_text(mail)
    installation.run("audit")
