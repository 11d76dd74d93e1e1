/** The parts of --help that several commands share. */

export const SOURCES = `
Sources:
  zitadel-drift.yaml names them, and is looked for up to the root of the git repository. doctor prints one.
  Without it, the app in cdktf.json is run, or else the state of this Terraform folder or Terragrunt unit is read.
  --from takes such a folder, a state, a plan in JSON, a folder of states, a cdktf.out folder, a manifest,
  or - for standard input. NAME=PATH checks it against the instance at ZITADEL_DRIFT_URL_NAME.
  A path that starts with :/ is taken from the root of the repository.`;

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
