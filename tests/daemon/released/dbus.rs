//! The D-Bus members, as the live daemon declares them.

use std::collections::BTreeSet;

use roxmltree::{Document, Node, ParsingOptions};
use zbus::fdo::IntrospectableProxy;

use super::assert_keeps;
use crate::support::Daemon;
use crate::support::panel::ILI9341;

fn signature(member: Node) -> String {
    let types = |direction| -> String {
        let arguments = member.children().filter(|node| node.has_tag_name("arg"));
        let chosen = arguments.filter(|it| it.attribute("direction").unwrap_or("in") == direction);
        chosen.map(|it| it.attribute("type").unwrap()).collect()
    };
    match member.tag_name().name() {
        "method" => format!("({}) -> ({})", types("in"), types("out")),
        "signal" => format!("({}{})", types("in"), types("out")),
        _ => {
            let mut words = ["type", "access"].map(|key| member.attribute(key).unwrap()).to_vec();
            words.extend(member.children().filter_map(|annotation| annotation.attribute("value")));
            words.join(" ")
        }
    }
}

#[tokio::test]
async fn the_display_and_its_layers_keep_their_members() {
    let daemon = Daemon::start(ILI9341).await;
    let layer = daemon.display.create_layer(0, 0, 1, 1, &Default::default()).await.unwrap();
    let mut today = BTreeSet::new();
    for (object, path) in [("display", "/org/paneld/Display1"), ("layer", layer.as_str())] {
        let proxy = IntrospectableProxy::builder(daemon.connection());
        let proxy = proxy.destination("org.paneld.Display1").path(path).build().await.unwrap();
        let xml = proxy.introspect().await.unwrap();
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(&xml, options).unwrap();
        for interface in document.root_element().children() {
            let Some(name) = interface.attribute("name").filter(|it| it.starts_with("org.paneld."))
            else {
                continue;
            };
            today.extend(interface.children().filter(Node::is_element).map(|it| {
                let (kind, member) = (it.tag_name().name(), it.attribute("name").unwrap());
                format!("{object} {kind} {name}.{member} {}", signature(it))
            }));
        }
    }
    assert_keeps("dbus.txt", &today);
}
