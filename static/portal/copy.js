// Copy buttons for a transfer. They stay hidden where the browser gives no clipboard.
if (navigator.clipboard) {
  for (const button of document.querySelectorAll("[data-copy]")) {
    const panel = button.closest("[data-copied]");
    const status = panel.querySelector("[role=status]");
    const name = button.closest("div").querySelector("dt").textContent;
    button.hidden = false;
    button.addEventListener("click", async () => {
      status.textContent = "";
      try {
        await navigator.clipboard.writeText(button.dataset.copy);
        status.textContent = `${panel.dataset.copied}: ${name.toLowerCase()}`;
      } catch {
        status.textContent = panel.dataset.failed;
      }
    });
  }
}
