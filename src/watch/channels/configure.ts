import { parseWebUrl } from "../../io/urls";
import { SEVERITIES, type Severity } from "../../model/severity";
import { type Environment, readVariable, type Sourced } from "../../util/environment";
import { UserError } from "../../util/errors";
import { suggest } from "../../util/text";
import { alertmanagerChannel } from "./alertmanager";
import type { Channel } from "./channel";
import { PAGERDUTY_URL, pagerDutyChannel } from "./pagerduty";
import { slackChannel } from "./slack";
import { webhookChannel } from "./webhook";

export const NO_CHANNEL =
  "No alert channel is set. Set ZITADEL_DRIFT_SLACK_URL, ZITADEL_DRIFT_PAGERDUTY_KEY, ZITADEL_DRIFT_ALERTMANAGER_URL or ZITADEL_DRIFT_WEBHOOK_URL.";

/** Every channel whose variables are set. `intervalMs` is the time from one round to the next. */
export function configureChannels(env: Environment, intervalMs: number): Channel[] {
  const read = (name: string): Sourced | undefined => readVariable(env, `ZITADEL_DRIFT_${name}`);
  const least = (name: string, fallback: Severity = "low"): Severity =>
    toSeverity(read(`${name}_MIN_SEVERITY`)) ?? fallback;
  const channels: Channel[] = [];

  const slack = read("SLACK_URL");
  if (slack) channels.push(slackChannel(toUrl(slack), least("SLACK")));

  const [routingKey, endpoint] = [read("PAGERDUTY_KEY"), read("PAGERDUTY_URL")];
  if (routingKey)
    channels.push(
      pagerDutyChannel(
        endpoint ? toUrl(endpoint) : new URL(PAGERDUTY_URL),
        routingKey.value,
        least("PAGERDUTY", "high"),
      ),
    );

  const cluster = read("ALERTMANAGER_URL");
  for (const [index, value] of (cluster?.value.split(/[\s,]+/).filter(Boolean) ?? []).entries()) {
    const url = toUrl({ value, variable: "ZITADEL_DRIFT_ALERTMANAGER_URL" });
    channels.push(
      alertmanagerChannel(
        index === 0 ? "alertmanager" : `alertmanager-${index + 1}`,
        url,
        least("ALERTMANAGER"),
        intervalMs,
      ),
    );
  }

  const [webhook, secret] = [read("WEBHOOK_URL"), read("WEBHOOK_SECRET")];
  if (webhook) channels.push(webhookChannel(toUrl(webhook), secret?.value ?? "", least("WEBHOOK")));
  return channels;
}

/** The variable without which each channel is off. */
const ESSENTIAL = { SLACK: "URL", PAGERDUTY: "KEY", ALERTMANAGER: "URL", WEBHOOK: "URL" };

/** A channel that is half set stays silent, which nobody would notice until it matters. */
export function channelWarnings(env: Environment): string[] {
  const given = Object.keys(env).filter((name) => readVariable(env, name));
  return Object.entries(ESSENTIAL).flatMap(([channel, key]) => {
    const essential = `ZITADEL_DRIFT_${channel}_${key}`;
    const isMeant = given.some((name) => name.startsWith(`ZITADEL_DRIFT_${channel.slice(0, 5)}`));
    return isMeant && !given.includes(essential)
      ? `${channel.toLowerCase()} gets no alerts, because ${essential} is not set.`
      : [];
  });
}

function toUrl({ value, variable }: Sourced): URL {
  const url = parseWebUrl(value);
  if (!url) throw new UserError(`${variable} is not an http or https URL. Copy it again.`);
  return url;
}

function toSeverity(setting: Sourced | undefined): Severity | undefined {
  const severity = SEVERITIES.find((name) => name === setting?.value.toLowerCase());
  if (setting && !severity)
    throw new UserError(`${setting.variable} is not a severity. ${suggest(setting.value, SEVERITIES)}`);
  return severity;
}
