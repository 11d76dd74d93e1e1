import { CALLBACK, ORG, PROJECT } from "./wire";

export const SHOP = { id: PROJECT, org_id: ORG, name: "Shop" };
export const WEB = { id: "1", org_id: ORG, project_id: PROJECT, name: "Web", redirect_uris: [CALLBACK] };

/** Code for a stack, with a function that makes a resource as the provider's bindings do. */
export const RESOURCE_MAKER = `
  const { TerraformHclModule, TerraformProvider, TerraformResource } = require("cdktf");
  function resource(scope, type, id, attributes) {
    const made = new TerraformResource(scope, id, { terraformResourceType: type });
    for (const [name, value] of Object.entries(attributes)) made.addOverride(name, value);
    return made;
  }`;

/** A state as a backend holds it, from attributes by address. `$alias` and `$sensitive` are not attributes. */
export function rawState(resources) {
  return {
    version: 4,
    terraform_version: "1.5.0",
    serial: 1,
    lineage: "00000000-0000-0000-0000-000000000000",
    resources: Object.entries(resources).map(([address, { $alias, $sensitive = [], ...attributes }]) => {
      const [, module, type, name, key] = /^(?:(module\.\w+)\.)?(\w+)\.(\w+)(?:\[(.+)\])?$/.exec(address);
      const marks = $sensitive.map((value) => [{ type: "get_attr", value }]);
      return {
        module,
        mode: "managed",
        type,
        name,
        provider: `provider["registry.terraform.io/zitadel/zitadel"]${$alias ? `.${$alias}` : ""}`,
        instances: [{ index_key: key && JSON.parse(key), attributes, sensitive_attributes: marks }],
      };
    }),
  };
}
