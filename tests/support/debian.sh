# shellcheck shell=bash
# Sourced by the scripts that make a Debian system in a folder.

# debian_sources SUITE
# Prints this machine's apt sources for Debian 12, changed to those of SUITE, for mmdebstrap.
debian_sources() {
    # shellcheck disable=SC2016 # These are apt's own variables.
    apt-get indextargets --format '$(REPO_URI) $(RELEASE)' 'Origin: Debian' |
        awk -v suite="$1" '$2 ~ /^bookworm(-updates|-security)?$/ {
            sub(/bookworm/, suite, $2); print "deb", $1, $2, "main" }' | sort --unique
}
