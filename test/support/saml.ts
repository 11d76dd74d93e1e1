/** SAML metadata in pieces, and whole documents in the shapes that common service providers write. */

/** Self-signed. Their private keys were never kept. */
export const CERT_A =
  "MIIBFTCBuwIUErsEUA/L8i88/UbN+DGb+SkjSV4wCgYIKoZIzj0EAwIwDDEKMAgGA1UEAwwBYTAgFw0yNjEyMjAxMDE0MzdaGA8yMTI2MTEyNjEwMTQzN1owDDEKMAgGA1UEAwwBYTBZMBMGByqGSM49AgEGCCqGSM49AwEHA0IABI5tiNEsziTZj1AAp/f2FGPSfZyZzsV5Qh1+LAVU+XfWvg7MloM61CgzezbIQpGRiWJ43lVNi8t7QWMni+2EunEwCgYIKoZIzj0EAwIDSQAwRgIhANUF/tKIvNMgB5FqVjKUru/WQCXFo4plm3pkbl5VK92RAiEAvWay296t3Cp+huSwuVpSJ/ArrfwD20PryOcVNeIML0o=";
export const CERT_B =
  "MIIBFDCBuwIUcTlRtmuVpINLrPO8VnJwOLzoPxwwCgYIKoZIzj0EAwIwDDEKMAgGA1UEAwwBYjAgFw0yNjEyMjAxMDE0MzdaGA8yMTI2MTEyNjEwMTQzN1owDDEKMAgGA1UEAwwBYjBZMBMGByqGSM49AgEGCCqGSM49AwEHA0IABCTxO/uqrCZZrj0Bd99TPpy4FnJGZZ7Lt8PN2ePGipJN42WmXNPMSatEmNFiCEjGXkWT92HiGIDzM0/R/6FZT2EwCgYIKoZIzj0EAwIDSAAwRQIgWnUfwx9F4WDyQtzyhMZjksXi7LSdqb4iH973CCjskEACIQCnk8c2u3bXcTeNzimkWoUyDiX/xmSEAow6HDYUj0P5Pg==";

export const MD = "urn:oasis:names:tc:SAML:2.0:metadata";
export const DS = "http://www.w3.org/2000/09/xmldsig#";
export const BINDING = "urn:oasis:names:tc:SAML:2.0:bindings:";
const PROTOCOL = 'protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol"';
const FORMAT = "urn:oasis:names:tc:SAML:2.0:nameid-format:";

export const wrapped = (base64) => `\n${base64.replace(/.{64}/g, "$&\n").trim()}\n`;
export const armoured = (base64) =>
  `-----BEGIN CERTIFICATE-----${wrapped(base64)}-----END CERTIFICATE-----\n`;

export function key(use, ...certificates) {
  const inner = certificates.map((each) => `<ds:X509Certificate>${each}</ds:X509Certificate>`).join("");
  return `<md:KeyDescriptor${use && ` use="${use}"`}><ds:KeyInfo xmlns:ds="${DS}"><ds:X509Data>${inner}</ds:X509Data></ds:KeyInfo></md:KeyDescriptor>`;
}

export function endpoint(element, binding, url, attributes = "") {
  return `<md:${element} Binding="${BINDING}${binding}" Location="${url}" ${attributes}/>`;
}

const acs = (...parts) => endpoint("AssertionConsumerService", ...parts);
const slo = (...parts) => endpoint("SingleLogoutService", ...parts);
const unprefixed = (xml) => xml.replace(/(<\/?)md:/g, "$1").replace("xmlns:md", "xmlns");

export const PROVIDERS = {
  Shibboleth: `<!-- Review this before you hand it to a partner. -->
<md:EntityDescriptor xmlns:md="${MD}" ID="_5f1c" entityID="https://sp.example.com/shibboleth">
  <md:Extensions xmlns:alg="urn:oasis:names:tc:SAML:metadata:algsupport">
    <alg:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
  </md:Extensions>
  <md:SPSSODescriptor ${PROTOCOL}>
    <md:Extensions>
      <init:RequestInitiator xmlns:init="urn:oasis:names:tc:SAML:profiles:SSO:request-init" Location="https://sp.example.com/Login"/>
    </md:Extensions>
    ${key("signing", wrapped(CERT_A)).replace("<ds:X509Data>", "<ds:KeyName>a</ds:KeyName><ds:X509Data><ds:X509SubjectName>CN=a</ds:X509SubjectName>")}
    ${key("encryption", wrapped(CERT_B))}
    ${endpoint("ArtifactResolutionService", "SOAP", "https://sp.example.com/Artifact/SOAP", 'index="1"')}
    ${slo("SOAP", "https://sp.example.com/SLO/SOAP")}
    ${slo("HTTP-Redirect", "https://sp.example.com/SLO/Redirect")}
    ${acs("HTTP-POST", "https://sp.example.com/SAML2/POST", 'index="1"')}
    ${acs("HTTP-POST-SimpleSign", "https://sp.example.com/SAML2/SimpleSign", 'index="2"')}
    ${acs("PAOS", "https://sp.example.com/SAML2/ECP", 'index="3"')}
  </md:SPSSODescriptor>
</md:EntityDescriptor>`,

  Keycloak: `<md:EntityDescriptor xmlns="${MD}" xmlns:md="${MD}" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" entityID="https://id.example.com/realms/shop" ID="ID_7a"><md:SPSSODescriptor ${PROTOCOL} AuthnRequestsSigned="true" WantAssertionsSigned="false">${key("signing", CERT_A)}${slo("HTTP-POST", "https://id.example.com/broker/endpoint")}<md:NameIDFormat>${FORMAT}persistent</md:NameIDFormat>${acs("HTTP-POST", "https://id.example.com/broker/endpoint", 'isDefault="true" index="1"')}</md:SPSSODescriptor></md:EntityDescriptor>`,

  AWS: unprefixed(`<?xml version="1.0"?>
<md:EntityDescriptor xmlns:md="${MD}" entityID="urn:example:webservices" validUntil="2040-01-01T00:00:00Z">
  <md:SPSSODescriptor ${PROTOCOL} WantAssertionsSigned="true">
    ${key("signing", wrapped(CERT_A))}
    <md:NameIDFormat>${FORMAT}transient</md:NameIDFormat>
    ${acs("HTTP-POST", "https://signin.example.com/saml", 'index="1"')}
    ${acs("HTTP-POST", "https://eu.signin.example.com/saml", 'index="2"')}
    <md:AttributeConsumingService index="1">
      <md:ServiceName xml:lang="en">Console</md:ServiceName>
      <md:RequestedAttribute isRequired="true" Name="https://example.com/Attributes/Role"/>
    </md:AttributeConsumingService>
  </md:SPSSODescriptor>
  <md:Organization><md:OrganizationName xml:lang="de">Müller &amp; Söhne</md:OrganizationName></md:Organization>
</md:EntityDescriptor>`),

  GitLab: `<?xml version='1.0' encoding='UTF-8'?><md:EntityDescriptor ID='_9c' entityID='https://git.example.com' xmlns:md='${MD}'><md:SPSSODescriptor AuthnRequestsSigned='false' WantAssertionsSigned='false' ${PROTOCOL}><md:NameIDFormat>${FORMAT}persistent</md:NameIDFormat>${acs("HTTP-POST", "https://git.example.com/auth/callback?a=1&amp;b=2", "index='0' isDefault='true'")}</md:SPSSODescriptor></md:EntityDescriptor>`,

  SimpleSAMLphp: `<?xml version="1.0"?>
<md:EntityDescriptor xmlns:md="${MD}" entityID="https://php.example.com/sp">
  <md:SPSSODescriptor ${PROTOCOL}>
    ${key("signing", CERT_A)}
    ${key("encryption", CERT_A)}
    ${slo("HTTP-Redirect", "https://php.example.com/logout")}
    ${acs("HTTP-POST", "https://php.example.com/acs2", 'index="0"')}
    <md:AssertionConsumerService Binding="urn:oasis:names:tc:SAML:1.0:profiles:browser-post" Location="https://php.example.com/acs1" index="1"/>
    ${acs("HTTP-Artifact", "https://php.example.com/acs2", 'index="2"')}
  </md:SPSSODescriptor>
  <md:ContactPerson contactType="technical"><md:EmailAddress>mailto:it@example.com</md:EmailAddress></md:ContactPerson>
</md:EntityDescriptor>`,

  Spring: `<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<md:EntityDescriptor entityID="https://app.example.com/saml2/metadata" xmlns:md="${MD}">
    <md:SPSSODescriptor ${PROTOCOL}>
        ${key("", wrapped(CERT_A).replaceAll("\n", "&#13;\n"))}
        ${slo("HTTP-POST", "https://app.example.com/slo", 'ResponseLocation="https://app.example.com/slo/done"')}
        ${acs("HTTP-POST", "https://app.example.com/sso", 'index="1"')}
    </md:SPSSODescriptor>
</md:EntityDescriptor>`,

  ADFS: unprefixed(
    `\ufeff<?xml version="1.0" encoding="utf-8"?><md:EntityDescriptor ID="_3e" entityID="http://fs.example.com/trust" xmlns:md="${MD}"><Signature xmlns="${DS}"><SignatureValue>QUJD</SignatureValue><KeyInfo><X509Data><X509Certificate>${CERT_B}</X509Certificate></X509Data></KeyInfo></Signature><md:RoleDescriptor xsi:type="fed:ApplicationServiceType" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:fed="urn:example:federation">${key("encryption", CERT_B)}<fed:TargetScopes/></md:RoleDescriptor><md:SPSSODescriptor WantAssertionsSigned="true" ${PROTOCOL}>${key("encryption", CERT_B)}${key("signing", CERT_A)}${slo("HTTP-Redirect", "https://fs.example.com/ls/")}${slo("HTTP-POST", "https://fs.example.com/ls/")}${acs("HTTP-POST", "https://fs.example.com/ls/", 'index="0" isDefault="true"')}${acs("HTTP-Redirect", "https://fs.example.com/ls/", 'index="2"')}</md:SPSSODescriptor><md:IDPSSODescriptor ${PROTOCOL}>${key("signing", CERT_B)}</md:IDPSSODescriptor></md:EntityDescriptor>`,
  ),
};

/** Ways to write a document again that change nothing. */
export const REWRITES = {
  "re-indented": (xml) => xml.replace(/>\s*</g, ">\r\n\t<").replace(/(["']) (\w+=)/g, "$1\n  $2"),
  "on one line": (xml) => xml.replace(/>\s+</g, "><").replace(/\n/g, ""),
  "re-prefixed": (xml) =>
    xml
      .replace(/(<\/?|xmlns:)md\b/g, "$1meta")
      .replace(/(<\/?)ds:/g, "$1")
      .replaceAll("xmlns:ds", "xmlns"),
};
