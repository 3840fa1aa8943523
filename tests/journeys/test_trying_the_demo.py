"""Someone new runs `bilans demo`. scripts/check-wheel repeats the newcomer's journey on the built wheel."""

import re
from email import message_from_bytes, policy
from pathlib import Path

from tests.journeys.book import attached_pdf_text
from tests.services.installation import fetch
from tests.services.processes import free_port


def printed(output, label):
    return re.search(rf"^\s*{label}\s+(.+)$", output, re.MULTILINE)[1]


def sign_in(page, address, line):
    email, password = re.fullmatch(r"(\S+), password (\S+)", line).groups()
    page.context.clear_cookies()
    page.goto(address)
    page.fill("[name=login], [name=username]", email)
    page.fill("[name=password]", password)
    with page.expect_navigation():
        page.press("[name=password]", "Enter")


def test_a_newcomer_gets_a_billed_book_and_signs_in_while_the_real_one_is_untouched(installation, smtp, page):
    real_database = installation.folder / "real.sqlite3"
    installation.env |= {"DATABASE_URL": f"sqlite:///{real_database}", "EMAIL_URL": smtp.url}

    demo = installation.start("bilans", "demo", "--port", free_port())
    demo.wait_until(lambda: "Ctrl-C" in demo.output, seconds=300)

    assert not real_database.exists()
    assert smtp.messages == []
    assert [path.name for path in installation.home.iterdir()] == ["demo"]
    assert "generated" in demo.output
    assert Path(printed(demo.output, "Print file")).read_bytes().startswith(b"%PDF")
    assert len(list(Path(printed(demo.output, "PDFs")).rglob("*.pdf"))) > 40
    mails = list(Path(printed(demo.output, "Mails")).glob("anna@example.com*.eml"))
    assert len(mails) >= 13
    assert "Anna Przykładowa" in attached_pdf_text(message_from_bytes(mails[0].read_bytes(), policy=policy.default))

    portal = printed(demo.output, "Portal")
    sign_in(page, portal, printed(demo.output, "Customer"))
    assert "Faktury" in page.inner_text("nav")
    assert "kWh" in page.inner_text("main")
    assert fetch(page.eval_on_selector("link[rel=stylesheet]", "link => link.href"))[0] == 200
    page.get_by_role("link", name="Zapłać teraz").click()
    assert "atrapy" in page.inner_text("main")
    page.get_by_role("button", name="Zapłać").click()
    page.get_by_role("button", name="BLIK").click()
    page.get_by_role("heading", name="Dziękujemy").wait_for()
    sign_in(page, printed(demo.output, "Admin"), printed(demo.output, "Staff"))
    assert page.url == printed(demo.output, "Admin")
    assert "staff@example.com" in page.inner_text("body").lower()

    log = Path(printed(demo.output, "Controller log").split(" (")[0])
    demo.wait_until(lambda: log.read_text().count("new plan: follow") >= 3)

    demo.stop()
    assert "Traceback" not in demo.output and '"exception"' not in demo.output
    del installation.env["DATABASE_URL"]
    installation.env["BILANS_HOME"] = str(installation.home / "demo")
    installation.run("audit")


def test_a_data_folder_without_the_files_is_refused(installation):
    done = installation.run("demo", "--no-serve", "--data", installation.folder, status=1)

    assert "pv-household.csv" in done.stderr
    assert "Traceback" not in done.stderr
