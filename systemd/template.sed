# Makes paneld@.service, the unit of a named panel, from paneld.service.
/^Description=/s/$/ (%i)/
s|/usr/bin/paneld|& --name %i|
s/paneld\.toml/%i.toml/
/^(State|Runtime)Directory=/s/$/@%i/
