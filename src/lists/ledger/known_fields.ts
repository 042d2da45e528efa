// Fields that look like flags or verdicts, and that their publishers use only to describe.

/** A field or key that marks the publisher's schema, and those fields. Names are in lower case. */
const DESCRIPTIVE: readonly (readonly [marks: RegExp, fields: RegExp])[] = [
  // Microsoft 365's endpoints
  [/^(?:servicearea|expressroute)$/, /^(?:expressroute|required)$/],
  // Onionoo's details of Tor relays, and its summary. The actions are those of exit policies.
  [
    /^(?:or|exit)_addresses$/,
    /^(?:running|hibernating|measured|recommended_version|exit_policy|action)$/,
  ],
  [/^relays_published$/, /^r$/],
  // Mullvad's relays, of which some are always down for maintenance
  [/^ipv4_addr_in$/, /^(?:active|owned|stboot|daita|include_in_country|same_ip)$/],
  // Private Internet Access's servers
  [/^auto_region$/, /^(?:auto_region|port_forward|geo|offline|van)$/],
  // AbuseIPDB
  [/^abuseconfidencescore$/, /^(?:ispublic|istor)$/],
  // ThreatFox
  [/^(?:ioc_type|fk_malware)$/, /^(?:anonymous|is_compromised)$/],
  // MaxMind's blocks
  [/^geoname_id$/, /^is_(?:anonymous_proxy|satellite_provider|anycast)$/],
  // MISP's attributes
  [
    /^to_ids$/,
    /^(?:disable_correlation|distribution|analysis|published|locked|proposal_email_lock)$/,
  ],
  // STIX, also as OpenCTI writes it
  [/^(?:pattern|spec_version)$/, /^(?:defanged|(?:x_opencti_)?detection|is_inferred)$/],
  // CrowdSec's alerts
  [/^decisions$/, /^remediation$/],
  // Google Cloud's firewall rules, which may enable logging, and Terraform's own settings
  [/^sourceranges$/, /^enable$/],
  [/^(?:ipv6_)?cidr_blocks$/, /^self$/],
  [/^(?:variable|output)$/, /^(?:sensitive|nullable|ephemeral)$/],
];

/** Whether the field only describes, in a file that has these fields and keys. */
export function isDescriptive(field: string, names: readonly string[]): boolean {
  return DESCRIPTIVE.some(([marks, fields]) =>
    fields.test(field.toLowerCase()) && names.some((name) => marks.test(name.toLowerCase()))
  );
}
