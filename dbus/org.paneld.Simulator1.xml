<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Simulator1:
    @short_description: The emulated hardware

    Present only while the daemon simulates its panel.
  -->
  <interface name="org.paneld.Simulator1">
    <!--
      Glass:
      @png: What the emulated chip shows: unrotated, the backlight ignored, a set mono bit white.
    -->
    <method name="Glass">
      <arg name="png" type="ay" direction="out"/>
    </method>

    <!--
      Violations:
      @violations: The datasheet rules broken so far, as sentences for people to read.
    -->
    <method name="Violations">
      <arg name="violations" type="as" direction="out"/>
    </method>

    <!--
      Press:
      @x: Pixels from the left of the unrotated glass.
      @y: Pixels from its top.

      Puts a finger on the emulated plate, or moves the one that is there. The touch driver reads
      it through the emulated converter, on real time, and misses a press that is released at once.
      The configuration's [simulation] section gives the plate its wiring, skew, noise and chatter.
    -->
    <method name="Press">
      <arg name="x" type="u" direction="in"/>
      <arg name="y" type="u" direction="in"/>
    </method>

    <!-- Release: Lifts the finger, and returns when its touch has ended. -->
    <method name="Release"/>

    <!--
      Button:
      @key: One of Buttons1's Keys, in any case.
      @pressed: False releases it.

      Closes or opens a button's contact. Returns once the change has been debounced, so a press
      counts even if it is released at once.
    -->
    <method name="Button">
      <arg name="key" type="s" direction="in"/>
      <arg name="pressed" type="b" direction="in"/>
    </method>

    <!--
      TouchEvents:
      @events: The evdev events (type, code, value) emitted since the last call. Both axes run from
        0 to 4095 across the rotated screen.
    -->
    <method name="TouchEvents">
      <arg name="events" type="a(qqi)" direction="out"/>
    </method>

    <!--
      Fault:
      @kind: "reset" (the chip loses its registers and memory), "scramble" (its memory only),
        "flip" (one setting changes), "bus-error" (the next transfer fails), "unplug" (a reset, and
        every transfer fails until "plug"), "busy" (e-paper's BUSY stays active until "plug") or
        "glitch" (one pen interrupt with no finger).
    -->
    <method name="Fault">
      <arg name="kind" type="s" direction="in"/>
    </method>
  </interface>
</node>
