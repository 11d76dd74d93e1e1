import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CALLBACK } from "../support/wire";

/** The code of a team that uses OpenTofu and Terragrunt. The benchmark uses it too. */

export function providerCode({ url }) {
  const { hostname, port, protocol } = new URL(url);
  return `
    terraform {
      required_providers {
        zitadel = { source = "zitadel/zitadel" }
      }
    }
    variable "token" { sensitive = true }
    variable "org" {}
    provider "zitadel" {
      domain = "${hostname}"
      ${port && `port = "${port}"`}
      insecure = ${protocol === "http:"}
      access_token = var.token
    }`;
}

export const ENCRYPTION = `
  variable "passphrase" { sensitive = true }
  terraform {
    encryption {
      key_provider "pbkdf2" "main" { passphrase = var.passphrase }
      method "aes_gcm" "main" { keys = key_provider.pbkdf2.main }
      state { method = method.aes_gcm.main }
    }
  }`;

/** Each argument is an expression. */
export const projectCode = (name) => `
  resource "zitadel_project" "shop" {
    org_id = var.org
    name = ${name}
  }
  output "id" { value = zitadel_project.shop.id }`;

export const appCode = (project, label = "web") => `
  resource "zitadel_application_oidc" "${label}" {
    org_id = var.org
    project_id = ${project}
    name = "${label}"
    redirect_uris = ["${CALLBACK}"]
    response_types = ["OIDC_RESPONSE_TYPE_CODE"]
    grant_types = ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"]
  }`;

export const rootCode = (s3) => `
  remote_state {
    backend = "s3"
    generate = { path = "backend.tf", if_exists = "overwrite" }
    config = {
      key = "\${path_relative_to_include()}/unit.tfstate"
      ${s3.settings}
    }
  }`;

export const unitCode = (module, more = "") => `
  include "root" { path = find_in_parent_folders("root.hcl") }
  terraform { source = "\${get_repo_root()}/modules/${module}" }
  ${more}`;

export function writeFiles(root, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), `${text}\n`);
  }
}

/** What OpenTofu and Terragrunt need to deploy into an org with this token. */
export function deployEnv(org, s3, token) {
  return {
    ...s3.env,
    CHECKPOINT_DISABLE: "1",
    TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE,
    TF_VAR_token: token,
    TF_VAR_org: org.id,
  };
}
