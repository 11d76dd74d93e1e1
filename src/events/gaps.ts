import type { Gap } from "../model/report";
import type { InstanceEvents } from "./logs";
import { unreadEvents } from "./retention";

/** The reads of an instance's events that failed. */
export function failedReads({ url, eventLogs }: Pick<InstanceEvents, "url" | "eventLogs">): Gap[] {
  const errors =
    eventLogs.outcome === "failed"
      ? [eventLogs.error]
      : [...eventLogs.value.logs.values()].flatMap((log) => (log.outcome === "failed" ? log.error : []));
  return [...new Set(errors)].map((error) => unreadEvents(url, error));
}

export function lesserRole({ url, eventLogs }: InstanceEvents): Gap[] {
  if (eventLogs.outcome === "failed" || eventLogs.value.hasValues) return [];
  if (eventLogs.value.isNotServed)
    return [
      {
        message: `${url}, or a proxy before it, does not serve /admin/v1/events. Without it, a check shows who edited apps and projects and when, but not what they changed.`,
      },
    ];
  return [
    {
      message: `On ${url} this role shows who edited apps and projects, and when. IAM_OWNER_VIEWER would show what they changed, whether a state has taken a value from an outside edit, and the edits of scripts and of the instance.`,
    },
  ];
}
