//go:build linux

package node

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
)

const pseudoFlags = unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC

func mount(source, target, kind string, flags uintptr, data string) error {
	if err := unix.Mount(source, target, kind, flags, data); err != nil {
		return &fs.PathError{Op: "mount", Path: target, Err: err}
	}
	return nil
}

// DetachMounts keeps the supervisor's mounts from reaching the host, and gives it the /proc of its
// own PID namespace. It comes before anything else in this package.
func DetachMounts() error {
	if err := mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return err
	}
	return mount("proc", "/proc", "proc", pseudoFlags, "")
}

// PublishNames lays a hosts file with all nodes over the host's. Each has its IPv4 address, and
// one from each further family.
func PublishNames(names []string, further ...func(node int) netip.Addr) error {
	var hosts strings.Builder
	hosts.WriteString("127.0.0.1 localhost\n::1 localhost ip6-localhost ip6-loopback\n")
	for i, name := range names {
		fmt.Fprintf(&hosts, "%s %s\n", address.IPv4(i), name)
		for _, addressOf := range further {
			fmt.Fprintf(&hosts, "%s %s\n", addressOf(i), name)
		}
	}
	// The file outlives the scratch mount that it is written on.
	if err := mount("tmpfs", "/run", "tmpfs", 0, "mode=755"); err != nil {
		return err
	}
	err := errors.Join(os.WriteFile("/run/hosts", []byte(hosts.String()), 0o644), os.Chmod("/run/hosts", 0o644))
	if err == nil {
		err = mount("/run/hosts", "/etc/hosts", "", unix.MS_BIND, "")
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = mount("overlay", "/etc", "overlay", 0, "lowerdir=/run:/etc")
	}
	return errors.Join(err, os.NewSyscallError("umount", unix.Unmount("/run", unix.MNT_DETACH)))
}

// onSpareThread runs f on a thread that ends with it, so that f may change the thread's namespaces.
func onSpareThread(f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		done <- f()
	}()
	return <-done
}

func (n *Node) makeMounts(private, keep []string) (handle netns.NsHandle, err error) {
	err = onSpareThread(func() error {
		if err := n.net.Set(); err != nil { // sysfs shows the devices of whoever mounts it
			return err
		}
		if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
			return os.NewSyscallError("making a mount namespace", err)
		}
		if err := mount("sysfs", "/sys", "sysfs", pseudoFlags, ""); err != nil {
			// A container's /sys is read-only, and a user namespace may not lift that.
			if mount("sysfs", "/sys", "sysfs", pseudoFlags|unix.MS_RDONLY, "") != nil {
				return err
			}
		}
		if err := mountPrivate(append([]string{"/run"}, private...), keep); err != nil {
			return err
		}
		handle, err = netns.GetFromPath("/proc/thread-self/ns/mnt")
		return err
	})
	return handle, err
}

// mountPrivate covers each private folder with an empty one, and brings back the folders to keep.
func mountPrivate(private, keep []string) error {
	kept := make([]*os.File, len(keep))
	for i, dir := range keep {
		var err error
		if kept[i], err = os.OpenFile(dir, unix.O_PATH, 0); err != nil {
			return err
		}
		defer kept[i].Close()
	}
	var covered []string
	isCovered := func(dir string) bool {
		return slices.ContainsFunc(covered, func(c string) bool { return strings.HasPrefix(dir, c+"/") })
	}
	for _, dir := range slices.Sorted(slices.Values(private)) {
		dir = resolveLinks(dir)
		if isCovered(dir) {
			if err := os.MkdirAll(dir, 0o755); err != nil {
				return err
			}
			continue
		}
		err := mount("tmpfs", dir, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "mode=1777")
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("the private folder %s does not exist on this host; create it, or name one that does", dir)
		} else if err != nil {
			return err
		}
		covered = append(covered, dir)
	}
	for i, dir := range keep {
		if !isCovered(dir) {
			continue
		}
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return err
		}
		if err := mount(fmt.Sprintf("/proc/self/fd/%d", kept[i].Fd()), dir, "", unix.MS_BIND|unix.MS_REC, ""); err != nil {
			return err
		}
	}
	return nil
}

// resolveLinks follows symbolic links, such as /var/run, as far as the path exists.
func resolveLinks(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil || path == "/" {
		return resolved
	}
	return filepath.Join(resolveLinks(filepath.Dir(path)), filepath.Base(path))
}

// Inside runs f on a thread that sees what the node's programs see. Each call has a new UTS
// namespace with the node's name, which marks the processes that f starts and all their offspring.
func (n *Node) Inside(f func() error) error {
	mounts, err := n.mounts()
	if err != nil {
		return err
	}
	return onSpareThread(func() error {
		if err := unix.Unshare(unix.CLONE_FS | unix.CLONE_NEWUTS); err != nil {
			return os.NewSyscallError("unshare", err)
		}
		if err := errors.Join(unix.Sethostname([]byte(n.Name)), n.net.Set(), unix.Setns(int(mounts), unix.CLONE_NEWNS)); err != nil {
			return fmt.Errorf("entering %s: %w", n.Name, err)
		}
		return f()
	})
}
