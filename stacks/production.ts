import { TerraformStack } from "cdktf";
import type { Construct } from "constructs";
import { ApiApp, DriftCheck, OidcApp, SamlApp, ZitadelProject } from "zitadel-drift/constructs";

const WIKI_METADATA = `
<md:EntityDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata" entityID="https://wiki.example.com/saml">
  <md:SPSSODescriptor WantAssertionsSigned="true" protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
    <md:AssertionConsumerService index="0" Location="https://wiki.example.com/saml/acs"
      Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"/>
  </md:SPSSODescriptor>
</md:EntityDescriptor>`;

/** With no provider, drift shows in the plan as `terraform_data`, which needs no download. */
export class ProductionStack extends TerraformStack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    const shop = new ZitadelProject(this, "shop", {
      orgId: "3021",
      projectId: "3022",
      projectRoleCheck: true,
      roles: ["admin"],
    });

    new OidcApp(shop, "storefront", {
      name: "Storefront",
      appId: "3023",
      redirectUris: ["https://shop.example.com/callback", "https://shop.example.com/silent"],
      grantTypes: ["authorization_code", "refresh_token"],
      accessTokenType: "jwt",
      clockSkew: "1s",
    });
    new OidcApp(shop, "admin", {
      name: "Admin",
      redirectUris: ["https://admin.example.com/callback"],
      appType: "user_agent",
      authMethodType: "none",
    });
    new ApiApp(shop, "orders", { name: "Orders", authMethodType: "private_key_jwt" });
    new SamlApp(shop, "wiki", { name: "Wiki", metadataXml: WIKI_METADATA });

    new DriftCheck(this, "drift");
  }
}
