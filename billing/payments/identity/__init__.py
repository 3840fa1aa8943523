"""How many transfers there were, when several files tell of one day. Nothing here depends on the order of lines.

1. `tellings` gives what each statement or report says of the day: its lines, and the balances around them.
2. `kinds` groups the lines that look alike. Two of a kind may be one transfer shown twice, or two identical transfers.
3. `sharing` works out from the balances how many of each kind two tellings both show.
4. `counting` adds these up to the least and the most transfers that there can be.

`billing.payments.repeats` posts the least, and asks staff about the rest.
"""
