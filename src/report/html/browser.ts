/// <reference lib="dom" />
import type { Aside } from "../asides";
import type { Item, SubjectView, View } from "./view";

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

  type Alike = [SubjectView, ...SubjectView[]];
  const card = (alike: Alike): HTMLElement => {
    const [subject] = alike;
    const badges = [subject.kind, subject.severity, subject.status].flatMap((word) =>
      word ? [node("span", `badge ${word}`, label(word))] : [],
    );
    const article = node(
      "article",
      subject.severity ?? subject.status,
      node("header", "", node("h3", "", subject.name), node("code", "", subject.address), ...badges),
    );
    if (alike.length > 1) {
      const addresses = alike.map(({ address }) => address);
      const title = `The same in ${alike.length} ${subject.kind}s: ${addresses.slice(0, 3).join(", ")}${alike.length > 3 ? ", ..." : ""}`;
      const hint = "The details below are those of the first. Search for an address to see its own.";
      article.append(
        node("details", "alike", node("summary", "", title), node("pre", "", addresses.join("\n"))),
        node("p", "", hint),
      );
    }
    if (subject.rows.length > 0) {
      const head = node(
        "tr",
        "",
        ...["Setting", "Declared", "Live", "Why it matters"].map((title) => node("th", "", title)),
      );
      const rows = subject.rows.map((row) =>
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
    article.append(...subject.notes.map((note) => node("p", "", note)));
    if (subject.link)
      article.append(
        node(
          "p",
          "",
          Object.assign(node("a", "", "Open in the Console"), { href: subject.link, rel: "noreferrer" }),
        ),
      );
    return article;
  };

  const haystacks = new Map<SubjectView, string>();
  const searchable = (subject: SubjectView): string => {
    const rowText = (): string[] =>
      subject.rows.flatMap((row) => [
        row.setting,
        ...row.reasons,
        ...[...row.declared, ...row.live].map(([text]) => text),
      ]);
    const text =
      haystacks.get(subject) ??
      [subject.name, subject.address, ...subject.notes, ...rowText()].join("\n").toLowerCase();
    haystacks.set(subject, text);
    return text;
  };

  let entries: Alike[] = [];
  const drawMore = (): void => {
    const list = byId("apps");
    list.append(...entries.slice(list.childElementCount, list.childElementCount + BATCH).map(card));
    byId("more").hidden = list.childElementCount === entries.length;
    const shown = entries.slice(0, list.childElementCount).flat().length;
    byId("shown").textContent = `Showing ${shown} of ${entries.flat().length} that match`;
  };
  const applyFilters = (): void => {
    const needle = filters.text.value.trim().toLowerCase();
    const keys = (["status", "severity", "project"] as const).filter((key) => filters[key].value !== "");
    const matching = view.subjects.filter(
      (subject) =>
        keys.every((key) => subject[key] === filters[key].value) &&
        (needle === "" || searchable(subject).includes(needle)),
    );
    entries = [];
    for (const subject of matching) {
      const last = entries.at(-1);
      if (subject.cause !== undefined && last?.[0].cause === subject.cause) last.push(subject);
      else entries.push([subject]);
    }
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
        label(word) + (view.tileNotes[word] ?? ""),
      );
      tile.addEventListener("click", () => {
        filters[key].value = filters[key].value === word ? "" : word;
        applyFilters();
      });
      byId(`${key}-tiles`).append(tile);
    }
  }
  for (const project of [...new Set(view.subjects.map((subject) => subject.project))].filter(Boolean).sort())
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
  byId("next").textContent = view.nextSteps.join("\n");
  byId("period").hidden = byId("to-period").hidden = view.events.length === 0;
  byId("period").firstElementChild?.append(view.period);
  for (const { time, title, severity, lines } of view.events) {
    const header = node(
      "header",
      "",
      node("time", "", time),
      node("span", "title", title),
      node("span", "badge", severity),
    );
    byId("events").append(
      node("li", "", node("article", severity, header, node("pre", "", lines.join("\n")))),
    );
  }
  byId("scope").textContent = view.scope;
  for (const filter of Object.values(filters)) filter.addEventListener("input", applyFilters);
  byId("more").addEventListener("click", drawMore);
  applyFilters();
}
