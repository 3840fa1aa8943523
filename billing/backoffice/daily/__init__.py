"""The daily task's settings and steps. `billing.backoffice.background` puts the steps in order."""
