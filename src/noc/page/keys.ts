/** `/` finds, `j` and `k` step through the rows, Escape goes up a level. Tab and Enter do the rest. */
export function onKey(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const typing = event.target instanceof HTMLInputElement;
  const steps: Record<string, number> = typing ? { Enter: 1 } : { j: 1, k: -1 };
  const step = steps[event.key];
  if (step) {
    const rows = [...document.querySelectorAll<HTMLElement>(".rows a")];
    rows[Math.max(0, rows.indexOf(document.activeElement as HTMLElement) + step)]?.focus();
  } else if (!typing && event.key === "/") {
    document.querySelector<HTMLElement>("input[type=search]")?.focus();
  } else if (!typing && event.key === "Escape") {
    document.querySelector<HTMLElement>(".heading nav a:last-of-type")?.click();
  } else {
    return;
  }
  event.preventDefault();
}
