import { NullProvider } from "@cdktf/provider-null/lib/provider";
import { TerraformStack } from "cdktf";
import type { Construct } from "constructs";
import { DriftCheck, OidcApp, ZitadelProject } from "zitadel-drift/constructs";

/** With a `NullProvider`, drift shows as `null_resource`. High or critical drift also fails this plan. */
export class StagingStack extends TerraformStack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    new NullProvider(this, "null");
    const shop = new ZitadelProject(this, "shop", { name: "Shop staging" });

    new OidcApp(shop, "storefront", {
      name: "Storefront",
      redirectUris: ["https://staging.example.com/callback"],
    });

    new DriftCheck(this, "drift", { failOn: "high" });
  }
}
