// Carries what was typed across a change of language, which loads the page again. It is kept in this tab alone.
const typedFields = [...document.querySelectorAll("main :is(input, select, textarea)[name]")].filter(
  (field) => !["hidden", "password", "file"].includes(field.type),
);
const isTicked = (field) => ["checkbox", "radio"].includes(field.type);
const keyOf = (field) => `${location.pathname} ${field.name} ${isTicked(field) ? field.value : ""}`;

const typed = JSON.parse(sessionStorage.getItem("typed") ?? "{}");
sessionStorage.removeItem("typed");
for (const field of typedFields.filter((field) => keyOf(field) in typed)) {
  field[isTicked(field) ? "checked" : "value"] = typed[keyOf(field)];
}

document.querySelector("#language")?.addEventListener("submit", () => {
  const values = typedFields.map((field) => [keyOf(field), isTicked(field) ? field.checked : field.value]);
  sessionStorage.setItem("typed", JSON.stringify(Object.fromEntries(values)));
});

// Back would ask to send a refused form again. The public forms can be drawn afresh from their cookie instead.
if (document.querySelector("main.frame--offers")) history.replaceState(null, "", location.href);
