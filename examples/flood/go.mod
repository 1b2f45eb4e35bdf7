module flood

go 1.26.8

require meshemu v0.0.0

replace meshemu => ../..
