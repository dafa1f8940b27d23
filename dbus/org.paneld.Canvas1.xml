<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Canvas1:
    @short_description: Drawing

    Coordinates are pixels of the rotated screen, from its top left corner. Drawing beyond its edge
    is clipped. Colours are CSS strings such as "navy", "#ff8800" or "rgb(0 0 0 / 50%)". Alpha is
    straight, and blends on sRGB values as browsers do. What is drawn outlives the caller.

    A call returns when the canvas has changed. org.paneld.Display1.Sync() waits for the glass.
  -->
  <interface name="org.paneld.Canvas1">
    <!--
      Clear:
      @colour: Replaces every pixel. The screen is black behind a translucent colour.
    -->
    <method name="Clear">
      <arg name="colour" type="s" direction="in"/>
    </method>

    <!--
      FillRect:
      @x: The left edge.
      @y: The top edge.
      @width: In pixels.
      @height: In pixels.
      @colour: Blended over what is there.
    -->
    <method name="FillRect">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="colour" type="s" direction="in"/>
    </method>

    <!--
      DrawText:
      @x: The left edge of the text's box.
      @y: Its top edge.
      @text: Unicode text, which is shaped. A newline starts a new line. At most 16 KiB.
      @options: See below.

      size (u): The font size in pixels, up to 1024; 16 by default.
      color (s): The text's colour; white by default.
      background (s): A colour to fill the text's box with first.
      font (s): A font's name. The default, "sans-serif", needs no font on the system.
      font_file (ay): The contents of a TTF, OTF, OTB, BDF or PCF file to use instead. At most 4 MiB.
      width (u): The width of the box, at which lines wrap.
      height (u): The height of the box, at which text is cut off.
      valign (s): "top", "center" or "bottom", within the box.
      overflow (s): "clip", "ellipsis" or "shrink", for text that does not fit the box. With it and
      no height, lines do not wrap.
      rotation (u): Turns the box clockwise by 90, 180 or 270 degrees. The width stays along the text,
      and x and y are the top left of the turned box.
      align (s): "left", "center" or "right", within the box. By default the text's direction
      decides.
    -->
    <method name="DrawText">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="text" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      DrawImage:
      @x: The left edge.
      @y: The top edge.
      @file: The contents of a PNG, JPEG, GIF, BMP, WebP, ICO, PNM or XBM file.
      @options: See below.

      Blends a picture over the canvas, at its own size unless a box is given.

      width (u), height (u): A box to fit the picture into. It grows or shrinks, keeps its
      proportions and is centred. Either side may be left out.
      fit (s): "contain", the default, shows all of it. "cover" fills the box and crops the rest.
      background (s): A colour that fills the box first.
      tint (s): A colour for every pixel, which keeps its alpha.
      dither (s): "none", "ordered" or "diffusion". Diffusion is the default on a mono panel whose
      own dither is not "none".
    -->
    <method name="DrawImage">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="file" type="ay" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      DrawPath:
      @path_data: SVG path data, such as "M10 10 h40 v20 z".
      @options: See below.

      fill (s): The colour of the inside; white if neither fill nor stroke is given.
      stroke (s): The colour of the outline.
      stroke_width (d): The outline's width in pixels, up to 1024; 1 by default.
    -->
    <method name="DrawPath">
      <arg name="path_data" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      PutPixels:
      @x: The left edge.
      @y: The top edge.
      @width: In pixels.
      @height: In pixels.
      @stride: Bytes from the start of one row to the start of the next.
      @format: Named in byte order: "rgb", "rgba", "bgrx", "bgra", "gray", "rgb565le", or "mono",
        in which the top bit is leftmost and 1 is white.
      @pixels: The rows, top first.

      Replaces a rectangle with raw pixels, without blending.
    -->
    <method name="PutPixels">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="stride" type="u" direction="in"/>
      <arg name="format" type="s" direction="in"/>
      <arg name="pixels" type="ay" direction="in"/>
    </method>

    <!--
      DrawLine:
      @x1: The first pixel's column.
      @y1: Its row.
      @x2: The last pixel's column.
      @y2: Its row.
      @options: stroke (s), white by default, and stroke_width (d), as for DrawPath.

      A horizontal or vertical line of a whole width covers whole pixels.
    -->
    <method name="DrawLine">
      <arg name="x1" type="i" direction="in"/>
      <arg name="y1" type="i" direction="in"/>
      <arg name="x2" type="i" direction="in"/>
      <arg name="y2" type="i" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      DrawRoundedRect:
      @x: The left edge.
      @y: The top edge.
      @width: In pixels.
      @height: In pixels.
      @radius: Of the corners. More than half the shorter side counts as half.
      @options: As for DrawPath.

      The stroke lies inside the rectangle.
    -->
    <method name="DrawRoundedRect">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="radius" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      DrawCircle:
      @x: The centre pixel's column.
      @y: Its row.
      @radius: The circle is 2 * radius + 1 pixels across.
      @options: As for DrawPath.

      The stroke lies inside the circle.
    -->
    <method name="DrawCircle">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="radius" type="u" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      DrawQrCode:
      @x: The left edge.
      @y: The top edge.
      @size: The side of the square to fill, quiet zone included.
      @text: What the code says.
      @options: See below.

      Modules are as many whole pixels as fit.

      color (s): The dark modules; black by default.
      background (s): The rest of the square; white by default.
      correction (s): The least error correction: "low", "medium" (default), "quartile" or "high".
    -->
    <method name="DrawQrCode">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="size" type="u" direction="in"/>
      <arg name="text" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      MeasureText:
      @text: As for DrawText.
      @options: As for DrawText.
      @width: Of the text's box, as it lies on the canvas.
      @height: Of the text's box.

      Draws nothing.
    -->
    <method name="MeasureText">
      <arg name="text" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="width" type="u" direction="out"/>
      <arg name="height" type="u" direction="out"/>
    </method>

    <!--
      Scroll:
      @x: The left edge.
      @y: The top edge.
      @width: In pixels.
      @height: In pixels.
      @dx: Pixels to the right.
      @dy: Pixels down.
      @fill: The colour that replaces what is uncovered.

      Moves what is in a rectangle. Nothing outside it is read or changed.
    -->
    <method name="Scroll">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="dx" type="i" direction="in"/>
      <arg name="dy" type="i" direction="in"/>
      <arg name="fill" type="s" direction="in"/>
    </method>

    <!--
      Batch:
      @operations: Each is a drawing method's name and a structure of its arguments.

      Draws up to 4096 operations in order and shows them in one frame. If one is refused, none is
      drawn, and the error starts with its index from 0: "operation 2: ...".
    -->
    <method name="Batch">
      <arg name="operations" type="a(sv)" direction="in"/>
    </method>
  </interface>
</node>
