from tests.journeys import book


def test_a_clerk_quotes_previews_settles_and_exports(installation):
    assert "bilans setup" in installation.run("audit", status=1).stderr
    book.import_october(installation.set_up())
    catalogue = installation.write("catalogue.toml", installation.run("export_catalogue").stdout)
    files = ("contracts.csv", "--meter", "meter.csv", "--catalogue", catalogue)
    quoted = installation.json("quote", *files, "--through", "2025-11-30", status=3)

    assert "invoices: 1" in installation.run("settle", "--through", book.THROUGH, "--dry-run").stdout
    assert not list(installation.home.glob("mail/*"))
    assert f"Held: {book.PPE} from 2025-11-01" in installation.run("settle", "--through", "2025-11-30", status=3).stdout
    assert len(list(installation.home.glob("mail/*.eml"))) == 1

    exported = installation.json("export_invoices")
    [invoice], [quote] = exported["statements"], quoted["statements"]
    assert invoice.items() > quote.items()
    assert exported["held"] == quoted["held"] != []
    installation.run("audit")


def test_bad_input_gets_its_cause_and_no_traceback(installation):
    installation.write("contracts.csv", book.CONTRACTS.replace("enea", "rwe"))
    for arguments, cause in (
        (["contracts.csv", "--through", "2025-10-31"], "contracts.csv, row 2: operator"),
        (["absent.csv", "--through", "2025-10-31"], "absent.csv"),
        (["contracts.csv", "--through", "yesterday"], "YYYY-MM-DD"),
    ):
        refusal = installation.run("quote", *arguments, status=1).stderr
        assert cause in refusal and "Traceback" not in refusal
    assert not installation.home.exists()
