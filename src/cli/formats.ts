import type { Report } from "../model/report";
import { renderText } from "../report/text";
import { safeJson } from "../report/visible";

export const FORMATS = ["text", "json", "markdown", "junit", "html", "prometheus", "undo"] as const;

export type Format = (typeof FORMATS)[number];

export interface RenderOptions {
  readonly colour?: boolean;
  readonly lastCompleteAt?: string;
}

export async function render(report: Report, format: Format, options: RenderOptions = {}): Promise<string> {
  switch (format) {
    case "text":
      return renderText(report, options.colour);
    case "json":
      return `${safeJson((await import("../report/json.js")).shareable(report), 2)}\n`;
    case "markdown":
      return (await import("../report/markdown.js")).renderMarkdown(report);
    case "junit":
      return (await import("../report/junit.js")).renderJunit(report);
    case "html":
      return (await import("../report/html/page.js")).renderHtml(report);
    case "prometheus":
      return (await import("../report/prometheus.js")).renderPrometheus(report, options.lastCompleteAt);
    case "undo":
      return (await import("../undo/script.js")).renderUndo(report);
  }
}
