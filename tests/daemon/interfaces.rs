//! The XML in `dbus/` against the live daemon.

use std::collections::BTreeSet;
use std::fs;

use paneld_client::OBJECT_PATH;
use roxmltree::{Document, Node, ParsingOptions};
use zbus::fdo::IntrospectableProxy;

use crate::support::Daemon;
use crate::support::panel::{COLOUR, Panel};

fn parse(xml: &str) -> Document<'_> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(xml, options).unwrap()
}

/// The methods, properties and signals of paneld's own interfaces.
fn members<'a>(document: &'a Document) -> impl Iterator<Item = Node<'a, 'a>> {
    let is_ours =
        |node: &Node| node.attribute("name").is_some_and(|n| n.starts_with("org.paneld."));
    let interfaces = document.root_element().children().filter(is_ours);
    interfaces.flat_map(|interface| interface.children().filter(Node::is_element))
}

/// Everything about a member that a client depends on. Argument names are not part of that.
fn describe(member: Node) -> String {
    let interface = member.parent().unwrap().attribute("name").unwrap();
    let mut words = vec![interface, member.tag_name().name()];
    for node in member.descendants().filter(Node::is_element) {
        let keys = ["name", "type", "direction", "access", "value"];
        let skipped = usize::from(node.has_tag_name("arg"));
        words.extend(keys[skipped..].iter().filter_map(|&key| node.attribute(key)));
    }
    words.join(" ")
}

fn shipped_files() -> Vec<String> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/dbus")).unwrap();
    files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "xml"))
        .map(|path| fs::read_to_string(path).unwrap())
        .collect()
}

#[tokio::test]
async fn the_xml_matches_the_live_interfaces() {
    let daemon = Daemon::start(COLOUR).await;
    let layer = daemon.display.create_layer(0, 0, 1, 1, &Default::default()).await.unwrap();
    let mut live = BTreeSet::new();
    for path in [OBJECT_PATH, layer.as_str()] {
        let proxy = IntrospectableProxy::builder(daemon.connection())
            .destination("org.paneld.Display1")
            .path(path)
            .build();
        let xml = proxy.await.unwrap().introspect().await.unwrap();
        live.extend(members(&parse(&xml)).map(describe));
    }
    let mut shipped = BTreeSet::new();
    for xml in shipped_files() {
        shipped.extend(members(&parse(&xml)).map(describe));
    }

    assert!(live.contains("org.paneld.Canvas1 method Clear s in"), "{live:#?}");
    let (undocumented, missing) = (&live - &shipped, &shipped - &live);
    assert!(live == shipped, "only live: {undocumented:#?}\nonly in dbus/: {missing:#?}");
}

#[test]
fn every_member_is_documented() {
    for xml in shipped_files() {
        for member in members(&parse(&xml)) {
            let before = member.prev_siblings().skip(1).find(|node| !node.is_text());
            let comment = before.filter(Node::is_comment).and_then(|node| node.text());
            let heading = format!("{}:", member.attribute("name").unwrap());
            assert!(comment.is_some_and(|text| text.trim().starts_with(&heading)), "{heading}");
        }
    }
}

#[tokio::test]
async fn the_properties_describe_the_rotated_screen() {
    let daemon = Daemon::start(Panel { rotation: 270, format: "rgb666", ..COLOUR }).await;
    let display = &daemon.display;
    assert_eq!(daemon.size().await.unwrap(), (400, 240));
    assert_eq!(display.rotation().await.unwrap(), 270);
    assert_eq!(display.model().await.unwrap(), "mi0320qt-1");
    assert_eq!(display.format().await.unwrap(), "rgb666");
    assert_eq!(display.version().await.unwrap(), env!("CARGO_PKG_VERSION"));
    assert_eq!(display.problems().await.unwrap(), [""; 0]);
}
