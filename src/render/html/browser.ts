/// <reference lib="dom" />
import type { Aside } from "../asides";
import type { AppView, Item, View } from "./view";

/**
 * Runs in the browser: the page holds this function's source, so it may use nothing from outside its body.
 * It builds nodes and never parses HTML, and it draws one batch of apps at a time.
 */
export function runPage(view: View): void {
  const BATCH = 100;
  const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;
  const node = (tag: string, className: string, ...children: (Node | string)[]): HTMLElement => {
    const element = document.createElement(tag);
    element.className = className;
    element.append(...children);
    return element;
  };
  const label = (word: string): string => word.replace("_", " ");
  const filters = {
    status: byId<HTMLSelectElement>("status"),
    severity: byId<HTMLSelectElement>("severity"),
    project: byId<HTMLSelectElement>("project"),
    text: byId<HTMLInputElement>("text"),
  };

  const cell = (className: string, sign: string, items: readonly Item[]): HTMLElement =>
    node(
      "td",
      className,
      ...items.map(([text, differs]) =>
        node("div", differs ? "differs" : "", differs ? `${sign} ${text}` : text),
      ),
    );

  const card = (app: AppView): HTMLElement => {
    const badges = [app.severity, app.status].flatMap((word) =>
      word ? [node("span", `badge ${word}`, label(word))] : [],
    );
    const article = node(
      "article",
      app.severity ?? app.status,
      node("header", "", node("h3", "", app.name), node("code", "", app.address), ...badges),
    );
    if (app.rows.length > 0) {
      const head = node(
        "tr",
        "",
        ...["Setting", "Declared", "Live", "Why it matters"].map((title) => node("th", "", title)),
      );
      const rows = app.rows.map((row) =>
        node(
          "tr",
          "",
          node("td", "setting", row.setting),
          cell("declared", "-", row.declared),
          cell("live", "+", row.live),
          node("td", "why", ...row.reasons.map((reason) => node("div", "", reason))),
        ),
      );
      article.append(node("table", "", head, ...rows));
    }
    article.append(...app.notes.map((note) => node("p", "", note)));
    if (app.link)
      article.append(
        node(
          "p",
          "",
          Object.assign(node("a", "", "Open in the Console"), { href: app.link, rel: "noreferrer" }),
        ),
      );
    return article;
  };

  const haystacks = new Map<AppView, string>();
  const searchable = (app: AppView): string => {
    const rowText = (): string[] =>
      app.rows.flatMap((row) => [
        row.setting,
        ...row.reasons,
        ...[...row.declared, ...row.live].map(([text]) => text),
      ]);
    const text =
      haystacks.get(app) ?? [app.name, app.address, ...app.notes, ...rowText()].join("\n").toLowerCase();
    haystacks.set(app, text);
    return text;
  };

  let matching: readonly AppView[] = [];
  const drawMore = (): void => {
    const list = byId("apps");
    list.append(...matching.slice(list.childElementCount, list.childElementCount + BATCH).map(card));
    byId("more").hidden = list.childElementCount === matching.length;
    byId("shown").textContent = `Showing ${list.childElementCount} of ${matching.length} matching apps`;
  };
  const applyFilters = (): void => {
    const needle = filters.text.value.trim().toLowerCase();
    const keys = (["status", "severity", "project"] as const).filter((key) => filters[key].value !== "");
    matching = view.apps.filter(
      (app) =>
        keys.every((key) => app[key] === filters[key].value) &&
        (needle === "" || searchable(app).includes(needle)),
    );
    byId("apps").replaceChildren();
    drawMore();
  };

  for (const [key, amounts] of [
    ["status", view.statuses],
    ["severity", view.severities],
  ] as const) {
    for (const [word, amount] of Object.entries(amounts)) {
      filters[key].add(new Option(label(word), word));
      const tile = node(
        "button",
        `tile ${amount > 0 ? word : "none"}`,
        node("b", "", String(amount)),
        label(word),
      );
      tile.addEventListener("click", () => {
        filters[key].value = filters[key].value === word ? "" : word;
        applyFilters();
      });
      byId(`${key}-tiles`).append(tile);
    }
  }
  for (const project of [...new Set(view.apps.map((app) => app.project))].filter(Boolean).sort())
    filters.project.add(new Option(project, project));
  const aside = ({ title, lines }: Aside, className: string): HTMLElement =>
    node(
      "details",
      className,
      node("summary", "", className === "failure" ? title : `${title}: ${lines.length}`),
      node("pre", "", lines.join("\n")),
    );
  byId("asides").append(
    ...view.failures.map((failure) => aside(failure, "failure")),
    ...view.asides.map((other) => aside(other, "")),
  );
  Object.assign(byId("summary"), { textContent: view.summary, className: view.verdict });
  byId("scope").textContent = view.scope;
  for (const filter of Object.values(filters)) filter.addEventListener("input", applyFilters);
  byId("more").addEventListener("click", drawMore);
  applyFilters();
}
