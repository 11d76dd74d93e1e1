/** The parts of --help that several commands share. */

export const SOURCES = `
Sources:
  --from takes a Terraform folder, a state, a plan in JSON, a folder of states, a cdktf.out folder,
  a manifest, or - for standard input. NAME=PATH checks it against the instance at ZITADEL_DRIFT_URL_NAME.
  Without a source, the app in cdktf.json is run. Without that file, this folder's Terraform state is read.`;

export const CONNECTION = `
Connection:
  ZITADEL_URL        your instance, such as https://auth.example.com
  ZITADEL_TOKEN      a service account's personal access token. You can instead set ZITADEL_TOKEN_FILE,
                     ZITADEL_KEY_FILE, or ZITADEL_CLIENT_ID with ZITADEL_CLIENT_SECRET.
  ZITADEL_ORG_ID     the org of projects that name none (optional)
  The account needs only PROJECT_OWNER_VIEWER or ORG_OWNER_VIEWER.
  IAM_OWNER_VIEWER also shows the instance's settings, and who made each change.`;

export const CHANNELS = `
Alerts go to each of these that is set:
  ZITADEL_DRIFT_SLACK_URL, ZITADEL_DRIFT_PAGERDUTY_KEY, ZITADEL_DRIFT_ALERTMANAGER_URL,
  ZITADEL_DRIFT_WEBHOOK_URL with ZITADEL_DRIFT_WEBHOOK_SECRET`;

export const EXIT_CODES = "\nExit codes: 0 in sync, 2 drift, 1 an error or anything left unchecked.";

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
