// Flags that their publishers are known to use only to describe. Any other may be a verdict.

/** A field or key that only this publisher has, and its flags. Names are in lower case. */
const DESCRIPTIVE_FLAGS: readonly (readonly [marks: RegExp, flags: RegExp])[] = [
  // Microsoft 365's endpoints
  [/^(?:servicearea|expressroute)$/, /^(?:expressroute|required)$/],
  // Tor's Onionoo: details, and the summary
  [
    /^(?:or|exit)_addresses$/,
    /^(?:running|hibernating|measured|recommended_version)$/,
  ],
  [/^relays_published$/, /^r$/],
  // Mullvad's relays
  [/^ipv4_addr_in$/, /^(?:owned|stboot|daita|include_in_country|same_ip)$/],
  // Private Internet Access's servers
  [/^auto_region$/, /^(?:auto_region|port_forward|geo|offline|van)$/],
  // AbuseIPDB
  [/^abuseconfidencescore$/, /^(?:ispublic|istor)$/],
  // ThreatFox
  [/^(?:ioc_type|fk_malware)$/, /^(?:anonymous|is_compromised)$/],
  // MaxMind's blocks
  [/^geoname_id$/, /^is_(?:anonymous_proxy|satellite_provider|anycast)$/],
  // MISP's attributes
  [/^to_ids$/, /^(?:disable_correlation|published|locked|proposal_email_lock)$/],
  // Terraform's security groups
  [/^(?:cidr_blocks|ipv6_cidr_blocks)$/, /^self$/],
];

/** Whether the flag only describes, in a file that has these fields and keys. */
export function isDescriptiveFlag(flag: string, names: readonly string[]): boolean {
  return DESCRIPTIVE_FLAGS.some(([marks, flags]) =>
    flags.test(flag.toLowerCase()) && names.some((name) => marks.test(name.toLowerCase()))
  );
}
