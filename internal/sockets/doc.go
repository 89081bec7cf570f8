// Package sockets holds the few Linux socket and netlink steps that agents and the lab both take.
package sockets
