<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Frames1:
    @short_description: Frames through shared memory

    The display and each layer have this interface. A caller has at most one buffer on each.
  -->
  <interface name="org.paneld.Frames1">
    <!--
      Attach:
      @memory: A readable memfd of at most 64 MiB. The pixels start at its first byte.
      @width: Pixels in a row.
      @height: Rows.
      @stride: Bytes from the start of one row to the next.
      @format: As for org.paneld.Canvas1.PutPixels.

      Lays a buffer over the top left of the canvas, in place of the caller's earlier one, and
      draws nothing. It lasts until Detach, or the end of its layer or of the connection. Any
      other kind of descriptor, or a wrong size, is InvalidArgs. More than 8 buffers for one
      caller, or 256 in all, is LimitsExceeded.
    -->
    <method name="Attach">
      <arg name="memory" type="h" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="stride" type="u" direction="in"/>
      <arg name="format" type="s" direction="in"/>
    </method>

    <!--
      Present:
      @damage: The x, y, width and height of each changed area. An empty list means everything.
      @serial: Names this frame to WaitShown.

      Copies the damaged pixels to the canvas as one frame. Once it returns, the buffer may be
      written again. More than 64 areas, or areas that add up to more than the buffer's visible
      part, are copied as their bounding box. A mono area starts at a whole byte.
    -->
    <method name="Present">
      <arg name="damage" type="a(iiuu)" direction="in"/>
      <arg name="serial" type="t" direction="out"/>
    </method>

    <!--
      WaitShown:
      @serial: From Present.

      Returns once that frame or a later one is on the glass. It does not hold up the caller's
      other calls. Fails within 5 s if the panel cannot take the frame, which is kept.

      If any client has presented a later large frame, differences that the eye would miss in a film
      may still be on their way. On e-paper it waits and fails as Sync does.
    -->
    <method name="WaitShown">
      <arg name="serial" type="t" direction="in"/>
    </method>

    <!--
      Detach:

      Closes the caller's buffer, if there is one. The picture stays.
    -->
    <method name="Detach"/>
  </interface>
</node>
