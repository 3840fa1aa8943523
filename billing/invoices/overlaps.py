"""Triggers that refuse two live settlements of one contract for the same day.

An exclusion constraint would not do: SQLite has none, and a book that already has an overlap could not be upgraded.
"""

TABLE = "invoices_settlement"
_MESSAGE = "'live settlements of a contract never overlap'"
_OVERLAPS = f"""EXISTS (
    SELECT 1 FROM {TABLE} WHERE contract_id = NEW.contract_id AND is_live AND id <> NEW.id
    AND first_date <= NEW.last_date AND last_date >= NEW.first_date
)"""
_MOVED = " OR ".join(f"NEW.{name} <> OLD.{name}" for name in ("contract_id", "first_date", "last_date", "is_live"))
_WHEN = {"insert": "NEW.is_live", "update": f"NEW.is_live AND ({_MOVED})"}
# The contract's lock makes a second writer wait, and then see the first one's row.
_POSTGRES_FUNCTION = f"""
CREATE OR REPLACE FUNCTION bilans_refuse_overlap() RETURNS trigger AS $$
BEGIN
    PERFORM 1 FROM contracts_contract WHERE id = NEW.contract_id FOR NO KEY UPDATE;
    IF {_OVERLAPS} THEN
        RAISE EXCEPTION {_MESSAGE} USING ERRCODE = 'exclusion_violation';
    END IF;
    RETURN NULL;
END $$ LANGUAGE plpgsql
"""


def overlap_triggers(vendor: str) -> dict[str, list[str]]:
    triggers = {}
    for verb, when in _WHEN.items():
        name = f"{TABLE}_no_overlap_on_{verb}"
        trigger = f"TRIGGER {name} AFTER {verb} ON {TABLE} FOR EACH ROW WHEN ({when})"
        if vendor == "postgresql":
            triggers[name] = [
                _POSTGRES_FUNCTION,
                f"CREATE OR REPLACE {trigger} EXECUTE FUNCTION bilans_refuse_overlap()",
            ]
        else:
            triggers[name] = [f"CREATE {trigger} BEGIN SELECT RAISE(ABORT, {_MESSAGE}) WHERE {_OVERLAPS}; END"]
    return triggers
